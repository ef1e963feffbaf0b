import {
  canonical,
  createRegistry,
  explain,
  findExtensions,
  findTypes,
  lookup,
  sourceCodeTypes,
  typeInfo,
} from '@mimewise/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const empty = (types) => createRegistry({ empty: true, types });

test('registries are independent', () => {
  const registry = createRegistry({ types: sourceCodeTypes });
  registry.delete('text/html');
  expect([registry.lookup('a.mts'), registry.lookup('a.html'), registry.extension('video/mp2t')]).toEqual([
    'text/typescript',
    undefined,
    'ts',
  ]);
  expect([lookup('a.mts'), createRegistry().lookup('a.html'), empty().size]).toEqual([
    'video/mp2t',
    'text/html',
    0,
  ]);
});

test('a conflict names both types and changes nothing', () => {
  const registry = empty({ 'a/one': 'x' });
  expect(() => registry.define({ 'a/new': 'y', 'a/two': '.X' })).toThrow(/"x" to a\/two: a\/one/);
  expect(() => registry.define({ 'a/new': 'y', 'a/two': 'y' })).toThrow(/a\/two: a\/new/);
  expect([...registry]).toEqual([['a/one', ['x']]]);
});

test.each([
  ['replace', ['a/two'], [], ['x', 'y']],
  ['skip', ['a/one'], ['x'], ['y']],
  ['append', ['a/one', 'a/two'], ['x'], ['x', 'y']],
])('onConflict: %s', (onConflict, claimants, one, two) => {
  const registry = empty({ 'a/one': 'x' }).define({ 'a/two': ['x', 'y'] }, { onConflict });
  expect([registry.lookupAll('x'), registry.extensions('a/one'), registry.extensions('a/two')]).toEqual([
    claimants,
    one,
    two,
  ]);
});

test.each([
  [{ text: 'a' }],
  [{ 'a/b;c=d': 'a' }],
  [{ 'a/b': 'c/d' }],
  [{ 'a/b': '' }],
  [{ 'a/b': 5 }],
  [{ 'a/b': null }],
  [{ 'a/b': { charset: 'a\nb' } }],
  [{ 'a/b': { extension: 'a' } }],
  [{ 'a/b': { compressible: 1 } }],
  [[]],
  [new Map()],
])('define(%j) throws', (map) => {
  expect(() => empty().define(map)).toThrow(/^Invalid .*expected/);
});

test('bad options throw', () => {
  for (const options of [{ nope: 1 }, { prefer: ['iis'] }, { empty: 1 }])
    expect(() => createRegistry(options)).toThrow(/^Invalid /);
  expect(() => empty().define({}, { onConflict: 'merge' })).toThrow('"merge"');
});

test('the longest extension wins', () => {
  const { lookup } = createRegistry().define({ 'text/x-literate': 'coffee.md' });
  expect(['a.b.COFFEE.md', 'coffee.md', 'dir/coffee.md', 'acoffee.md'].map(lookup)).toEqual([
    'text/x-literate',
    'text/x-literate',
    'text/markdown',
    'text/markdown',
  ]);
});

test('a definition states facts, and takes typeInfo back', () => {
  const registry = createRegistry().define({
    'Acme/Doc': { extensions: ['b', 'a'], charset: 'KOI8-R', compressible: true, transferEncoding: '8bit' },
    'text/html': { extensions: 'htm', charset: false },
  });
  expect(registry.typeInfo('acme/doc')).toMatchObject({
    extensions: ['b', 'a'],
    binary: false,
    registered: false,
    transferEncoding: '8bit',
  });
  expect([
    registry.contentType('acme/doc'),
    registry.isCompressible('acme/doc'),
    registry.contentType('a.html'),
    registry.extension('text/html'),
  ]).toEqual(['acme/doc; charset=koi8-r', true, 'text/html', 'htm']);
  expect(empty({ 'text/css': typeInfo('text/css') }).typeInfo('text/css')).toEqual(typeInfo('text/css'));
});

test('delete and clear pass extensions to the runners-up', () => {
  const registry = createRegistry();
  expect([
    registry.delete('VIDEO/MP4'),
    registry.delete('video/mp4'),
    registry.has('video/mp4'),
    registry.lookup('mp4'),
  ]).toEqual([true, false, false, 'application/mp4']);
  expect([
    registry.clear('font/*'),
    registry.clear(/^image\//g),
    registry.clear((_type, info) => info.signature),
  ]).toEqual([findTypes('font/*').length, findTypes('image/*').length, 7]);
  expect([registry.size, registry.size, 0]).toEqual([[...registry].length, registry.clear(), registry.size]);
});

test('toJSON round-trips through define and load, after any changes', () => {
  const type = fc.constantFrom('a/one', 'a/two', 'b/x-three');
  const step = fc.tuple(
    type,
    fc.subarray(['x', 'y', 'z', 'x.y']),
    fc.constantFrom('replace', 'skip', 'append', 'delete'),
  );
  const roundTrips = (registry) => {
    for (const copy of [empty().define(registry.toJSON()), empty().load(JSON.stringify(registry))]) {
      expect(copy.toJSON()).toEqual(registry.toJSON());
      expect(copy.findExtensions('*').map(copy.lookupAll)).toEqual(
        registry.findExtensions('*').map(registry.lookupAll),
      );
    }
  };
  roundTrips(createRegistry());
  expect(createRegistry().define(createRegistry().toJSON()).toJSON()).toEqual(createRegistry().toJSON());
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      const registry = empty();
      for (const [name, extensions, onConflict] of steps)
        onConflict === 'delete'
          ? registry.delete(name)
          : registry.define({ [name]: extensions }, { onConflict });
      roundTrips(registry);
    }),
  );
});

test('prefer reorders sources, but not trees or corrections', () => {
  const registry = createRegistry({ prefer: ['nginx', 'apache', 'iana'] });
  expect(['js', 'ra', 'bmp', 'cjs'].map(registry.lookup)).toEqual([
    'application/javascript',
    'audio/x-realaudio',
    'image/bmp',
    'text/javascript',
  ]);
  expect(registry.explain('a.js').rule).toBe('source');
});

test('explain names what decided', () => {
  expect(['mp4', 'js', 'zip', 'dmg', 'wav', 'png', 'cjs'].map((name) => explain(name).rule)).toEqual([
    'top-level type',
    'source',
    'tree',
    'octet-stream last',
    'shorter name',
    'only claimant',
    'correction',
  ]);
  expect(explain('a.CJS')).toMatchObject({
    extension: 'cjs',
    reason: expect.stringContaining('browsers refuse'),
    candidates: [{ type: 'text/javascript' }, { type: 'application/node', source: 'iana' }],
  });
  expect(createRegistry({ types: sourceCodeTypes }).explain('ts').rule).toBe('definition');
});

test('searches', () => {
  expect(findTypes('TEXT/j*', { registered: true, hasExtensions: true })).toEqual(['text/javascript']);
  expect(findTypes('text/j*', { registered: false })).toEqual(['text/jade', 'text/json', 'text/jsx']);
  expect([findTypes('image/svg+xml'), findTypes(`${'*a'.repeat(40)}!`), findExtensions('og?')]).toEqual([
    ['image/svg+xml'],
    [],
    ['oga', 'ogg', 'ogv', 'ogx'],
  ]);
});

test('typeInfo and canonical', () => {
  expect(typeInfo('Image/SVG+XML; a=b')).toEqual({
    type: 'image/svg+xml',
    topLevel: 'image',
    subtype: 'svg+xml',
    suffix: 'xml',
    simplified: 'image/svg+xml',
    extensions: ['svg', 'svgz'],
    source: 'iana',
    registered: true,
    provisional: false,
    obsolete: false,
    signature: false,
    compressible: true,
    binary: false,
    transferEncoding: 'quoted-printable',
    url: 'https://www.iana.org/assignments/media-types/image/svg+xml',
  });
  expect(typeInfo('application/x-gzip')).toMatchObject({
    obsolete: true,
    useInstead: 'application/gzip',
    transferEncoding: 'base64',
    url: undefined,
  });
  expect([
    typeInfo('x-chemical/x-pdb').simplified,
    typeInfo('text/nfo').provisional,
    typeInfo('message/news').obsolete,
    typeInfo('a/x-b'),
  ]).toEqual(['chemical/pdb', true, true, undefined]);
  expect(['image/jpg', 'application/x-javascript;a=b', 'A/B'].map(canonical)).toEqual([
    'image/jpeg',
    'text/javascript',
    'a/b',
  ]);
  expect(findTypes('*').map(canonical)).toEqual(findTypes('*').map(createRegistry().canonical));
  expect(empty({ 'a/a': { useInstead: 'a/b' }, 'a/b': { useInstead: 'a/a' } }).canonical('a/a')).toBe('a/a');
});
