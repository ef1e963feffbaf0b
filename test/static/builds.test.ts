// The output of game engines and frameworks, as a client gets it.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { staticAssets } from '@mimewise/http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';

const TEXT = stylesheet();
const BROWSER = { 'accept-encoding': 'gzip, br' };

function serve(files, options) {
  const assets = staticAssets(directoryOf(files), options);
  return listen((req, res) => assets(req, res, () => res.writeHead(404).end()));
}

/** Brotli as Unity writes it: a metadata block with a comment, and then the content, here as one stored block. */
function unityBrotli(text) {
  const header = Buffer.alloc(3);
  header.writeUIntLE(((text.length - 1) << 3) | (1 << 19), 0, 3);
  const comment = Buffer.from('\x6b\x8d\x00UnityWeb Compressed Content (brotli)', 'latin1');
  return Buffer.concat([comment, header, Buffer.from(text), Buffer.from([3])]);
}

test.each(['game.pck', 'game.data', 'a.geojsonl', 'a.geojsons', 'a.rsc', 'a.drawio', 'a.sha256', 'a.kdl'])(
  '%s is compressed, and its ranges count the plain bytes',
  async (name) => {
    const { get } = await serve({ [name]: TEXT });
    expect(await get(`/${name}`, BROWSER)).toMatchObject({
      text: TEXT,
      headers: { 'content-encoding': 'br' },
    });
    expect((await get(`/${name}`, { ...BROWSER, range: 'bytes=0-9' })).text).toBe(TEXT.slice(0, 10));
  },
);

describe('a .unityweb file', () => {
  test.each([
    ['a.wasm.unityweb', zlib.gzipSync(TEXT), 'gzip', 'application/wasm'],
    ['a.framework.js.unityweb', unityBrotli(TEXT), 'br', 'text/javascript; charset=utf-8'],
    ['a.data.UNITYWEB', zlib.brotliCompressSync(TEXT), 'br', 'application/x-unity-data'],
    ['a.wasm.code.unityweb', zlib.gzipSync(TEXT), 'gzip', 'application/octet-stream'],
  ])('%s has the coding that its content shows', async (name, raw, coding, type) => {
    const { get } = await serve({ [name]: raw }, { preEncoded: true });
    const sent = await get(`/${name}`, BROWSER);
    expect([sent.raw.equals(raw), sent.text]).toEqual([true, TEXT]);
    expect(sent.headers).toMatchObject({ 'content-encoding': coding, 'content-type': type });
    expect(String((await get(`/${name}`, { 'accept-encoding': 'identity' })).raw)).toBe(TEXT);
  });

  test('is known as Brotli even if its start does not shrink', async () => {
    const content = Buffer.concat([randomBytes(20_000), Buffer.from(TEXT)]);
    const { get } = await serve(
      { 'a.data.unityweb': zlib.brotliCompressSync(content) },
      { preEncoded: true },
    );
    const { headers, body } = await get('/a.data.unityweb', BROWSER);
    expect([headers['content-encoding'], body.equals(content)]).toEqual(['br', true]);
  });

  test.each(['', '\x1f', 'UnityWebData1.0\0', '\0asm\x01\0\0\0', 'var a'])(
    'that starts with %j is plain',
    async (start) => {
      const content = start && start + TEXT;
      const { get } = await serve({ 'a.wasm.unityweb': content }, { preEncoded: true });
      expect((await get('/a.wasm.unityweb', BROWSER)).text).toBe(content);
      expect((await get('/a.wasm.unityweb')).headers['content-encoding']).toBeUndefined();
    },
  );

  test('is a plain download where preEncoded does not apply', async () => {
    const raw = zlib.gzipSync(TEXT);
    const { get } = await serve(
      { 'a.wasm.unityweb': raw },
      { preEncoded: (path) => path.startsWith('/Build/') },
    );
    const { body, headers } = await get('/a.wasm.unityweb', BROWSER);
    expect([body.equals(raw), headers['content-type']]).toEqual([true, 'application/vnd.unity']);
  });
});

test("'auto' marks the hashed files of Angular, Blazor and a manifest, and none beside them", async () => {
  const hashed = [
    'main-K4M2XH7P.js',
    'media/a-T2BUW734.png',
    '_framework/App.phaa9r44xv.wasm',
    'a-Download.js',
  ];
  const plain = ['main.js', 'media/a.png', '_framework/dotnet.js', 'Inter-SemiBold.ttf', 'b-Download.js'];
  const manifest = {
    'a.js': { file: 'a-Download.js' },
    'Inter-SemiBold.ttf': { file: 'Inter-SemiBold.ttf' },
  };
  const names = [...hashed, ...plain];
  const files = Object.fromEntries(names.map((name) => [name, name]));
  const { get } = await serve(
    { ...files, '.vite/manifest.json': JSON.stringify(manifest) },
    { immutable: 'auto' },
  );
  // A file that was written in the millisecond of the mount counts as still being copied.
  const marked = async () => {
    const answers = await Promise.all(names.map((name) => get(`/${name}`)));
    return names.filter((_, at) => answers[at].headers['cache-control'].includes('immutable'));
  };
  await expect.poll(marked).toEqual(hashed);
});

test('a half-written manifest gives one warning, and counts once it is whole', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const whole = JSON.stringify({ 'a.js': { file: 'a-Download.js' } });
  const root = directoryOf({
    'a-Download.js': 'a',
    'b-Download.js': 'b',
    '.vite/manifest.json': whole.slice(0, 10),
    'manifest.json': '{"start_url":"/",}',
  });
  const path = join(root, '.vite/manifest.json');
  const assets = staticAssets(root, { immutable: 'auto', revalidate: 3_600_000 });
  const { get } = await listen((req, res) => assets(req, res, () => res.writeHead(404).end()));
  const cacheControl = async (url: string) => (await get(url)).headers['cache-control'];
  expect(await cacheControl('/a-Download.js')).not.toContain('immutable');
  writeFileSync(path, whole.slice(0, 20));
  // Finding a new file makes the server read the manifests again.
  await get('/b-Download.js');
  writeFileSync(path, whole);
  await expect.poll(() => cacheControl('/a-Download.js'), { timeout: 5000 }).toContain('immutable');
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/\.vite.+manifest\.json' .* not valid JSON: \w/)]]);
});
