import * as core from '@mimewise/core';
import * as lite from '@mimewise/core/lite';
import compressible from 'compressible';
import fc from 'fast-check';
import db from 'mime-db';
import { describe, expect, test } from 'vitest';
import { ALIASES, COMPRESSIBILITY, TEXT_TYPES } from '../data/corrections.ts';
import { unpack } from '../data/packed.ts';
import { REPLACED } from '../data/status.ts';
import { FULL_WINNERS } from '../generated/tables.ts';
import { rank } from '../registry/ranking.ts';
import { buildIndex, findType } from './extension-index.ts';
import { extensionOf } from './names.ts';

const registry = core.createRegistry();
const EXTENSIONS = core.findExtensions('*');
const piece = fc.oneof(
  fc.constantFrom(...EXTENSIONS),
  fc.constantFrom('.', '.', '/', '\\', 'JS', 'Html', ' ', '@', '`', '[', '\0', 'š', 'text/', 'image/', ';'),
  fc.string({ unit: 'binary', maxLength: 2 }),
);
const names = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(''));

describe.each([
  ['the functions', core],
  ['a registry', registry],
])('%s', (_name, api) => {
  test.each([
    ...['.TXT', 'txt', 'dir\\a.txt', '.hidden.txt', 'report #3.txt', 'dir/.hidden.txt', 'a..txt'].map(
      (name) => [name, 'text/plain'],
    ),
    ...[
      'foo/txt',
      'dir/.htaccess',
      'dir/.txt',
      'a.constructor',
      'a.__proto__',
      '',
      'a.',
      'a.txt/',
      'a.txt/b',
      'a.xhtmlx',
    ].map((name) => [name, undefined]),
    ['a.tar.gz', 'application/gzip'],
    ['a.cjs', 'text/javascript'],
    ['a.flac', 'audio/flac'],
    ['a.ts', 'video/mp2t'],
    ['site.WebManifest', 'application/manifest+json'],
    ['a.jsonl', 'application/jsonl'],
    ['a.ndjson', 'application/x-ndjson'],
    ['a.zst', 'application/zstd'],
    ['a.br', 'application/x-brotli'],
    ['a.aab', 'application/vnd.android.aab'],
    ['a.parquet', 'application/vnd.apache.parquet'],
  ])('lookup(%j) is %s', (name, type) => expect(api.lookup(name)).toBe(type));

  test('formats of apps, maps, cameras, media and 3D are known, and compressible if they are not packed', () => {
    const packed = 'ipa pmtiles pbf cbor gpkg cr2 cr3 nef arw orf raf rw2 cmfv cmfa arrows avro hdr'.split(
      ' ',
    );
    const loose =
      'mobileconfig plist topojson har ass ssa lrc glsl vert frag wat ply usd usdc po obj stl mvt'.split(' ');
    expect([...packed, ...loose].filter((name) => !api.lookup(name))).toEqual([]);
    expect([...packed, ...loose].filter((name) => api.isCompressible(api.lookup(name)))).toEqual(loose);
  });

  test.each([
    ['geojsonl ndgeojson', 'application/jsonl; charset=utf-8', true],
    ['geojsons', 'application/geo+json-seq', true],
    ['rsc', 'text/x-component; charset=utf-8', true],
    ['drawio', 'application/vnd.jgraph.mxfile', true],
    ['excalidraw', 'application/vnd.excalidraw+json', true],
    ['mermaid', 'application/vnd.mermaid; charset=utf-8', true],
    ['kdl', 'application/vnd.kdl; charset=utf-8', true],
    ['sarif', 'application/sarif+json', true],
    ['bib', 'text/x-bibtex; charset=utf-8', true],
    ['gcode', 'text/x.gcode; charset=utf-8', true],
    ['sha1 sha224 sha256 sha384 sha512', 'text/plain; charset=utf-8', true],
    ['pjpeg pjp', 'image/jpeg', false],
    ['m4r', 'audio/mp4', false],
    ['hif', 'image/heif', undefined],
    ['pkpasses', 'application/vnd.apple.pkpasses', false],
    ['md5 typ sol', undefined, undefined],
  ])('%s: the type is %s, and isCompressible is %s', (list, type, isCompressible) => {
    for (const name of list.split(' '))
      expect([api.contentType(name), api.isCompressible(api.lookup(name))]).toEqual([type, isCompressible]);
  });

  test("mime-db's misspelling of Procreate is an alias", () => {
    const misspelt = 'application/vnd.procrate.brushset';
    expect(api.lookup('a.brushset')).toBe('application/vnd.procreate.brushset');
    expect([api.canonical(misspelt), api.extension(misspelt)]).toEqual([api.lookup('brushset'), 'brushset']);
  });

  test('source files are text', () => {
    for (const name of 'py go rb rs kt swift cs tsx vue svelte scala hs'.split(' '))
      expect(api.lookup(name)).toMatch(/^text\//);
  });

  test.each([
    ['/a.css?v=1.png#x.gif', 'text/css'],
    ['https://example.com/a%2Ejs', 'text/javascript'],
    [new URL('file:///a%20b.png'), 'image/png'],
    ['a.png', 'image/png'],
    ['/%E0%A4%A%2ecss', 'text/css'],
    ...[
      '/map',
      'map',
      'https://example.com',
      '//example.zip',
      'https://example.zip?a.css',
      'mailto:a@example.zip',
      'data:text/plain,a.css',
      '/a.css%3F',
    ].map((url) => [url, undefined]),
  ])('lookupUrl(%s) is %s', (url, type) => expect(api.lookupUrl(url)).toBe(type));

  test.each([
    [' Text/HTML ; charset=x', 'html'],
    ['audio/mpeg', 'mp3'],
    ['video/quicktime', 'mov'],
    ['audio/aac', 'aac'],
    ['audio/ogg', 'ogg'],
    ['image/jpg', 'jpg'],
    ['application/x-gzip', 'gz'],
    ['audio/x-wav', 'wav'],
    ['text/javascript', 'js'],
    ['application/x-javascript', 'js'],
    ['application/yaml', 'yaml'],
    ['a/b', undefined],
    ['__proto__', undefined],
  ])('extension(%j) is %s', (type, extension) => expect(api.extension(type)).toBe(extension));

  test.each([
    ['a.json', 'application/json; charset=utf-8'],
    ['dir/a.json', 'application/json; charset=utf-8'],
    ['TEXT/HTML', 'text/html; charset=utf-8'],
    ['image/logo.png', 'image/png'],
    ['image/x-ray.png', 'image/png'],
    ['text/a/b.css', 'text/css; charset=utf-8'],
    ['application/vnd.acme.v1+json', 'application/vnd.acme.v1+json'],
    ['application/vnd.apple.pages', 'application/vnd.apple.pages'],
    ['application/index.obj', 'application/index.obj'],
    ['text/html; Charset=latin1', 'text/html; Charset=latin1'],
    ['text/html;', 'text/html; charset=utf-8'],
    ['text/html; a="charset=x"', 'text/html; a="charset=x"; charset=utf-8'],
    ['text/html; charset=a;\r\nb=c', 'text/html; charset=a; b=c'],
    ['a.wasm', 'application/wasm'],
    ['foo/txt', undefined],
    ['image/logo.unheardof', undefined],
  ])('contentType(%j) is %s', (input, value) => expect(api.contentType(input)).toBe(value));

  test('every known type reads as a type, and none that is binary has a charset', () => {
    for (const type of core.findTypes('*')) expect(core.essence(api.contentType(type))).toBe(type);
    expect(core.findTypes(/^(?:image|audio|video|font)\/|wasm|wbxml|zip$/).filter(api.charset)).toEqual([]);
    expect([api.charset('text/html; charset="ISO-8859-1"'), api.charset('text/x-new')]).toEqual([
      'iso-8859-1',
      'utf-8',
    ]);
  });

  test('isCompressible answers as `compressible` does, but for the corrections', () => {
    const aliases = Object.assign({}, REPLACED, ...ALIASES.map(({ entries }) => entries));
    const stated = Object.assign({}, ...COMPRESSIBILITY.map(({ entries }) => entries));
    for (const type of Object.keys(db)) {
      const isText =
        type.endsWith('+yaml') ||
        [type, aliases[type]].some((name) => TEXT_TYPES.includes(name)) ||
        aliases[type]?.startsWith('text/');
      const inherited = Object.keys(aliases)
        .filter((alias) => aliases[alias] === type)
        .map(compressible)
        .find((answer) => answer !== undefined);
      expect([type, api.isCompressible(type)]).toEqual([
        type,
        type in stated ? stated[type] : isText || (compressible(type) ?? inherited),
      ]);
    }
    const types = [
      'application/octet-stream',
      'application/yaml',
      'a/b+yaml',
      'application/x-ndjson',
      'application/x-mpegURL',
      ' TEXT/x-new ;a=b',
      ...['zst', 'br', 'parquet'].map(api.lookup),
    ];
    expect(types.map(api.isCompressible)).toEqual([
      undefined,
      true,
      true,
      true,
      true,
      true,
      false,
      false,
      false,
    ]);
  });

  test.each([undefined, null, 5, {}, ['a.txt'], Symbol.iterator])('%o is a miss, not an error', (input) => {
    for (const query of [
      'lookup',
      'lookupUrl',
      'extension',
      'charset',
      'withCharset',
      'contentType',
      'isCompressible',
      'typeInfo',
      'explain',
      'canonical',
    ])
      expect(api[query](input)).toBeUndefined();
    for (const query of ['lookupAll', 'extensions', 'findTypes', 'findExtensions'])
      expect(api[query](input)).toEqual([]);
  });

  test('changing a result changes nothing else', () => {
    api.extensions('text/html').length = 0;
    api.lookupAll('mp4').length = 0;
    expect([api.extension('text/html'), api.lookupAll('mp4')]).toEqual([
      'html',
      ['video/mp4', 'application/mp4'],
    ]);
  });
});

test('the 48 extensions that mime-db gives to several types', () => {
  const claimants = {};
  for (const [type, { extensions = [], source }] of Object.entries(db))
    for (const name of extensions) claimants[name] = [...(claimants[name] ?? []), { type, source }];
  const contested = Object.keys(claimants).filter((name) => claimants[name].length > 1);
  const pe = 'application/vnd.microsoft.portable-executable';
  expect(Object.fromEntries(contested.map((name) => [name, core.lookup(name)]))).toEqual({
    '3gpp': 'video/3gpp',
    aac: 'audio/aac',
    ac: 'application/pkix-attr-cert',
    asc: 'application/pgp-signature',
    bdoc: 'application/bdoc',
    bmp: 'image/bmp',
    deb: 'application/vnd.debian.binary-package',
    dll: pe,
    dmg: 'application/x-apple-diskimage',
    emf: 'image/emf',
    exe: pe,
    fdf: 'application/fdf',
    ico: 'image/vnd.microsoft.icon',
    iso: 'application/x-iso9660-image',
    jpgm: 'image/jpm',
    jpm: 'image/jpm',
    js: 'text/javascript',
    key: 'application/vnd.apple.keynote',
    m4a: 'audio/mp4',
    mp3: 'audio/mpeg',
    mp4: 'video/mp4',
    mpg4: 'video/mp4',
    mpp: 'application/vnd.ms-project',
    msi: 'application/x-msi',
    mts: 'video/mp2t',
    numbers: 'application/vnd.apple.numbers',
    obj: 'model/obj',
    org: 'text/x-org',
    pages: 'application/vnd.apple.pages',
    pcx: 'image/vnd.zbrush.pcx',
    pdb: 'application/vnd.palm',
    prc: 'application/x-mobipocket-ebook',
    ra: 'audio/x-pn-realaudio',
    rar: 'application/vnd.rar',
    rtf: 'application/rtf',
    sql: 'application/sql',
    stl: 'model/stl',
    sub: 'text/vnd.dvb.subtitle',
    wav: 'audio/wav',
    wmf: 'image/wmf',
    wmz: 'application/x-ms-wmz',
    x3db: 'model/x3d+fastinfoset',
    x3dv: 'model/x3d-vrml',
    xfdf: 'application/xfdf',
    xlf: 'application/xliff+xml',
    xml: 'application/xml',
    xsl: 'application/xml',
    zip: 'application/zip',
  });
  for (const name of contested) {
    expect(rank(claimants[name].toReversed())).toEqual(rank(claimants[name]));
    expect(core.lookupAll(name)).toEqual(expect.arrayContaining(claimants[name].map(({ type }) => type)));
  }
  expect(core.lookupAll('exe').at(-1)).toBe(core.DEFAULT_TYPE);
});

test('the packed fast path equals the plain way', () => {
  const plain = new Map([...unpack(FULL_WINNERS)].flatMap(([type, won]) => won.map((name) => [name, type])));
  for (const name of EXTENSIONS) expect(findType(buildIndex(FULL_WINNERS), name)).toBe(plain.get(name));
  const index = buildIndex(FULL_WINNERS);
  const agrees = (name) => void expect(findType(index, name)).toBe(plain.get(extensionOf(name)));
  for (const extension of [...EXTENSIONS, ...EXTENSIONS])
    for (const name of [extension, `a/b.${extension.toUpperCase()}`, `a/.${extension}`, `a.x${extension}`])
      agrees(name);
  fc.assert(fc.property(names, agrees), { numRuns: 20_000 });
});

test('the functions and a fresh registry agree', () => {
  for (const type of core.findTypes('*')) expect(registry.extensions(type)).toEqual(core.extensions(type));
  const all = (api, name) => [api.lookupAll(name), api.contentType(name), api.lookupUrl(name)];
  for (const name of EXTENSIONS) expect(all(registry, name)).toEqual(all(core, name));
  fc.assert(
    fc.property(names, (name) => void expect(all(registry, name)).toEqual(all(core, name))),
    { numRuns: 5000 },
  );
});

test("isCompressible's direct hit equals the normalised way", () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.keys(db)),
      fc.constantFrom('', ';', '; charset=utf-8'),
      (type, tail) => {
        expect(core.isCompressible(type + tail)).toBe(core.isCompressible(` ${type.toUpperCase()} `));
      },
    ),
    { numRuns: 5000 },
  );
});

test('lite has the standard types, ico and m3u8, and never disagrees with the full table', () => {
  for (const name of EXTENSIONS) {
    const type = core.lookup(name);
    const isKept = !/(?:^|\/)(?:vnd\.|x[-.]|prs\.)/.test(type) || ['ico', 'cur', 'm3u8'].includes(name);
    expect([name, lite.lookup(name), lite.lookupAll(name)[0]]).toEqual(
      isKept ? [name, type, type] : [name, undefined, undefined],
    );
  }
  expect([
    lite.extension('audio/mpeg'),
    lite.extensions('application/x-tar'),
    lite.lookupUrl('/a.css?b'),
    lite.contentType('a.js'),
  ]).toEqual(['mp3', [], 'text/css', 'text/javascript; charset=utf-8']);
});
