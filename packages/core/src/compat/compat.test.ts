// Differential tests: the drop-ins differ from the original packages only because of a correction or the ranking.
import { createRequire } from 'node:module';
import { explain } from '@mimewise/core';
import compressible from '@mimewise/core/compat/compressible';
import mime, { Mime } from '@mimewise/core/compat/mime';
import mimeTypes from '@mimewise/core/compat/mime-types';
import originalCompressible from 'compressible';
import originalMime, { Mime as OriginalMime } from 'mime';
import otherTypes from 'mime/types/other.js';
import standardTypes from 'mime/types/standard.js';
import db from 'mime-db';
import { expect, test } from 'vitest';
import * as corrections from '../data/corrections.ts';
import { REPLACED } from '../data/status.ts';

const originalMimeTypes = createRequire(import.meta.url)('mime-types');
const TYPES = Object.keys(db);
const EXTENSIONS = Object.keys(originalMimeTypes.types);
const ODD_NAMES = [
  '',
  'TXT',
  '.txt',
  'a/txt',
  'a/.txt',
  'a\\b.txt',
  'a.',
  'a.tar.gz',
  'a.constructor',
  null,
  undefined,
  5,
];
const ODD_TYPES = [
  '',
  ' Text/HTML ; a=b',
  'text/html; charset=latin1',
  'a/b',
  'text/x-new',
  'constructor',
  null,
  undefined,
  5,
];
const named = (...groups) => groups.flat().flatMap(({ entries }) => Object.keys(entries));
const aliases = Object.assign({}, REPLACED, ...corrections.ALIASES.map(({ entries }) => entries));
const differing = (inputs, ours, theirs) =>
  inputs.filter((input) => JSON.stringify(ours(input)) !== JSON.stringify(theirs(input)));
const uncorrected = (extensions) => extensions.filter((name) => explain(name)?.rule !== 'correction');
const WITH_CHANGED_LISTS = [
  ...named(corrections.WINNERS, corrections.PREFERRED_EXTENSIONS),
  ...Object.entries(aliases).flat(),
];

test('mime-types', () => {
  expect(
    uncorrected(differing([...EXTENSIONS, ...ODD_NAMES], mimeTypes.lookup, originalMimeTypes.lookup)),
  ).toEqual([]);
  expect(WITH_CHANGED_LISTS).toEqual(
    expect.arrayContaining(
      differing([...TYPES, ...ODD_TYPES], mimeTypes.extension, originalMimeTypes.extension),
    ),
  );
  for (const name of ['charset', 'contentType']) {
    expect(named(corrections.CHARSETS)).toEqual(
      expect.arrayContaining(
        differing([...TYPES, ...ODD_TYPES, 'a.json', 'html'], mimeTypes[name], originalMimeTypes[name]),
      ),
    );
  }
  expect([
    mimeTypes.types.png,
    mimeTypes.extensions['image/png'],
    mimeTypes.charsets.lookup('text/css'),
  ]).toEqual(['image/png', ['png'], 'UTF-8']);
});

test('mime', () => {
  const byRanking = uncorrected(
    differing([...EXTENSIONS, ...ODD_NAMES], mime.getType, (name) => originalMime.getType(name)),
  );
  expect(byRanking.filter((name) => explain(name).candidates.length < 2)).toEqual([]);
  expect(WITH_CHANGED_LISTS).toEqual(
    expect.arrayContaining(
      differing([...TYPES, ...ODD_TYPES.slice(1)], mime.getExtension, (type) =>
        originalMime.getExtension(type),
      ),
    ),
  );
  expect([mime.getAllExtensions('image/jpeg').has('jpeg'), mime.getAllExtensions('a/b')]).toEqual([
    true,
    null,
  ]);
  expect(() => mime.define({ 'a/b': ['c'] })).toThrow('not allowed');
  expect([
    mime.lookup('a.unheardof'),
    mime.lookup('a.unheardof', 'a/b'),
    mime.extension('a/b'),
    mime.charsets.lookup('image/png', 'none'),
  ]).toEqual(['application/octet-stream', 'a/b', undefined, 'none']);
});

test("the Mime class, on mime's own tables", () => {
  const [ours, theirs] = [Mime, OriginalMime].map((Class) =>
    new Class(standardTypes, otherTypes).define({ 'a/b': ['png', '*gif'] }, true),
  );
  expect([...EXTENSIONS, ...ODD_NAMES].map((name) => ours.getType(name))).toEqual(
    [...EXTENSIONS, ...ODD_NAMES].map((name) => theirs.getType(name)),
  );
  for (const type of [...TYPES, ...ODD_TYPES.slice(1)])
    expect([ours.getExtension(type), ours.getAllExtensions(type)]).toEqual([
      theirs.getExtension(type),
      theirs.getAllExtensions(type),
    ]);
  expect(() => ours.define({ 'c/d': ['png'] })).toThrow('a/b');
});

test('compressible', () => {
  const corrected = [
    ...named(corrections.COMPRESSIBILITY),
    ...corrections.TEXT_TYPES,
    ...Object.entries(aliases).flat(),
  ];
  expect(corrected).toEqual(
    expect.arrayContaining(
      differing([...TYPES, ...ODD_TYPES], compressible, originalCompressible).filter(
        (type) => !type.endsWith('+yaml'),
      ),
    ),
  );
});
