import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MANIFEST_NAMES, namesInManifest, SPROCKETS_MANIFEST } from './build-manifests.ts';
import { isFingerprinted } from './fingerprints.ts';

const namesIn = (name, manifest) => namesInManifest(name, Buffer.from(JSON.stringify(manifest)));
const SPROCKETS = `.sprockets-manifest-${'5f3a9c1e'.repeat(4)}.json`;
const VITE = {
  'main.js': { file: 'a.js', src: 'main.js', imports: ['_b.js'], css: ['a.css'], assets: ['é.png'] },
};
const ENTRYPOINTS = { app: { assets: { js: ['/packs/js/a.js'] } } };

test.each([
  ['/.vite/manifest.json', VITE, ['/a.js', '/a.css', '/é.png']],
  ['/manifest.json', VITE, ['/a.js', '/a.css', '/é.png']],
  ['/vite/.vite/manifest.json', VITE, ['/vite/a.js', '/vite/a.css', '/vite/é.png']],
  ['/vite/manifest-assets.json', { 'a.png': { file: 'assets/a.png' } }, ['/vite/assets/a.png']],
  ['/asset-manifest.json', { files: { a: '/static/js/a.js', b: '/b.js' } }, ['/static/js/a.js', '/b.js']],
  ['/asset-manifest.json', { files: { a: '/static/static/js/a.js' } }, ['/static/js/a.js']],
  ['/asset-manifest.json', { files: { a: 'https://example.com/app/static/js/a.js' } }, ['/static/js/a.js']],
  ['/asset-manifest.json', { 'main.js': './static/js/a.js' }, ['/static/js/a.js']],
  ['/packs/manifest.json', { 'a.js': '/packs/js/a.js', entrypoints: ENTRYPOINTS }, ['/packs/js/a.js']],
  ['/manifest.json', { 'a.js': { src: '/packs/js/a.js' }, entrypoints: ENTRYPOINTS }, ['/js/a.js']],
  ['/assets/.manifest.json', { 'a.js': 'a-1.js' }, ['/assets/a-1.js']],
  ['/.manifest.json', { 'a.js': { digested_path: 'a-1.js', integrity: null } }, ['/a-1.js']],
  ['/staticfiles.json', { paths: { 'a.css': 'a.1.css' }, version: '1.1', hash: '1' }, ['/a.1.css']],
  ['/static/staticfiles.json', { paths: { 'a.css': 'a.1.css' }, version: '1.0' }, ['/static/a.1.css']],
])('reads %s (%#)', (name, manifest, names) => {
  expect(MANIFEST_NAMES).toContain(name);
  expect(namesIn(name, manifest)).toEqual(names);
});

test.each(SPROCKETS_MANIFEST.folders)(
  "reads Sprockets' manifest in %s, earlier builds included",
  (folder) => {
    const manifest = { files: { 'a-1.js': {}, 'a-2.js': {} }, assets: { 'a.js': 'a-2.js' } };
    expect(SPROCKETS).toMatch(SPROCKETS_MANIFEST.pattern);
    expect(namesIn(folder + SPROCKETS, manifest)).toEqual([`${folder}a-1.js`, `${folder}a-2.js`]);
  },
);

test("a web app's manifest, or one under another name, lists nothing", () => {
  const webApp = { name: 'App', start_url: '/a', icons: [{ src: '/a.png' }], share_target: { action: '/b' } };
  expect(namesIn('/manifest.json', webApp)).toEqual([]);
  expect(namesIn('/uploads/manifest.json', VITE)).toEqual([]);
});

test.each(['', '{"a":{"file":"a.js"}', 'null', '[{"file":"a.js"}]', '<html>'])(
  '"%s" lists nothing',
  (text) => {
    expect(namesInManifest('/manifest.json', Buffer.from(text))).toEqual([]);
  },
);

test.each([
  ['/manifest.json', '', 1],
  ['/manifest.json', '{"a.js":{"file":"a.js","name":"icons"', 1],
  ['/.vite/manifest.json', '<html>\n\x1b[0m', 1],
  ['/.vite/manifest.json', '{"short_name":', 1],
  ['/manifest.json', '{"name":"App","short_name":"App",}', 0],
  ['/manifest.json', '// The app\n{ icons: [] }', 0],
  ['/manifest.json', '\ufeff{}', 0],
  ['/manifest.json', 'null', 0],
])('%s with %j is reported as invalid %i times, on one line', (name, text, count) => {
  const causes: string[] = [];
  namesInManifest(name, Buffer.from(text), (cause) => causes.push(cause));
  expect(causes).toEqual(Array(count).fill(expect.stringMatching(/^[ -~]*JSON[ -~]*$/)));
});

test.each(['../a.js', 'b/../../a.js', 'https://example.com/a.js', '//example.com/a.js', ''])(
  '"%s" is no name inside the root',
  (file) => {
    expect(namesIn('/vite/manifest.json', { a: { file } })).toEqual([]);
  },
);

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-16LE', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
])('reads %s with CRLF, with and without a mark', (_, encode) => {
  const text = JSON.stringify(VITE, null, 2).replaceAll('\n', '\r\n');
  for (const mark of ['', '\ufeff']) {
    expect(namesInManifest('/manifest.json', encode(mark + text))).toEqual(['/a.js', '/a.css', '/é.png']);
  }
});

test('any bytes give only names inside the root', () => {
  const keys = fc.constantFrom(...'file css assets files paths src entrypoints digested_path'.split(' '));
  const shaped = fc.object({ key: keys, maxDepth: 3 }).map((value) => Buffer.from(JSON.stringify(value)));
  const names = fc.constantFrom(...MANIFEST_NAMES, `/${SPROCKETS}`);
  fc.assert(
    fc.property(names, fc.oneof(shaped, fc.uint8Array()), (manifestName, bytes) => {
      for (const name of namesInManifest(manifestName, bytes))
        expect(name).toMatch(/^(\/(?!\.\.(\/|$))[^/]+)+$/);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

describe('an ending that reads like a word', () => {
  const markedBy = (name, manifest) => {
    const listed = new Set(namesIn(name, manifest));
    return [...listed].filter((path) => isFingerprinted(path, listed));
  };
  const VITE_NAME = '/.vite/manifest.json';

  test.each([
    [VITE_NAME, { 'src/Inter.woff2': { file: 'Inter-SemiBold.woff2' } }, ['/Inter-SemiBold.woff2']],
    [VITE_NAME, { '_a-Download.js': { file: 'o/a-Download.js', name: 'a' } }, ['/o/a-Download.js']],
    [VITE_NAME, { 'a.html': { file: 'a.js', name: 'a', css: ['a-Dark-Red.css'] } }, ['/a-Dark-Red.css']],
    [
      VITE_NAME,
      { 'a.js': { file: 'a-settings.js' }, 'b.js': { file: 'b-Cnek8ilR.js' } },
      ['/a-settings.js', '/b-Cnek8ilR.js'],
    ],
    ['/staticfiles.json', { paths: { 'a.min.css': 'a.min.523049842177.css' } }, ['/a.min.523049842177.css']],
    ['/.manifest.json', { 'a.js': { digested_path: 'a-deadbeef.js' } }, ['/a-deadbeef.js']],
    [
      '/asset-manifest.json',
      { files: { 'static/js/7.52304984.chunk.js': '/static/js/7.52304984.chunk.js' } },
      ['/static/js/7.52304984.chunk.js'],
    ],
  ])('is a hash if the build added it: %s (%#)', (name, manifest, marked) => {
    expect(markedBy(name, manifest)).toEqual(marked);
  });

  test.each([
    ['the source has it', { 'src/Inter-SemiBold.woff2': { file: 'Inter-SemiBold.woff2' } }],
    ["the entry's name has it", { 'user.js': { file: 'user-Settings.js', name: 'user-Settings' } }],
    ['the source has it, however odd', { 'src/hexToRgb.ts': { file: 'assets/hexToRgb.js' } }],
    ["a shared chunk's name has it", { '_useQRCtx.js': { file: 'assets/useQRCtx.js', name: 'useQRCtx' } }],
    [
      'the source of an asset has it',
      {
        'a.js': { file: 'a.js', assets: ['img/logo-HiResRGB.png'] },
        'src/logo-HiResRGB.png': { file: 'img/logo-HiResRGB.png' },
      },
    ],
    ['the source has another name', { 'main.js': { file: 'user-Settings.js' } }],
    ['no source is given', { 'a.js': { file: 'a.js', assets: ['a-SemiBold.woff2'] } }],
    ['each file gets it', { 'a.js': { file: 'a-Compiled.js' }, 'b.js': { file: 'b-Compiled.js' } }],
    ['nothing shows that the build hashes', { 'a.js': { file: 'a.compiled.js' } }],
    ['it is a date', { 'a.js': { file: 'a-20240101.js' } }],
    ['it is a version', { 'a.js': { file: 'a-v1_12_30.js' } }],
  ])('is none if %s', (_, manifest) => {
    expect(markedBy(VITE_NAME, manifest)).toEqual([]);
  });

  test('is none on an entry if only other chunks have hashes', () => {
    const manifest = { 'a.js': { file: 'a-compiled.js', isEntry: true }, 'b.js': { file: 'b-Cnek8ilR.js' } };
    expect(markedBy(VITE_NAME, manifest)).toEqual(['/b-Cnek8ilR.js']);
  });
});
