// Which file a name stands for. The rules are generators that yield each name to look at, so that they read
// as plain code and still run without a promise while the store trusts what it knows.

import { unescape as decodeLeniently } from 'node:querystring';
import { CODECS, CODINGS } from '../../codings/codecs.ts';
import { rankCodings } from '../../codings/negotiate.ts';
import { STORED_CODINGS } from '../../codings/suffixes.ts';
import type { Trace } from '../../diagnostics/trace.ts';
import type { FileStore, Found, ServedFile } from '../../files/store.ts';
import { wrapperCodingOf } from '../../files/store.ts';
import type { Address } from '../../policy/address.ts';
import { isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { SiteSettings } from '../options.ts';
import { canonicalPath, nonCanonicalDepth, otherFormOf, withOtherForm } from './canonical-path.ts';

type Usable = Exclude<Found, 'outside'>;

/** A file, a folder to redirect to, nothing, or the way to respell a URL that is to be redirected. */
export type Route = Usable | ((path: string) => string);

/** What a search goes by, besides the name. */
export interface Search {
  settings: SiteSettings;
  acceptEncoding: string | undefined;
  /** What a folder asked for without its slash gets. */
  folderWithoutSlash: SiteSettings['folderWithoutSlash'];
  /** That of the request; undefined for a name from the options, which is never respelt. */
  address: Address | undefined;
  trace: Trace | undefined;
}

type Rule<Result> = Generator<string, Result, Usable>;

/** A segment as it is, and if it is composed, then decomposed. */
function normalFormsOf(segment: string): string[] {
  return segment === segment.normalize('NFC') ? [...new Set([segment, segment.normalize('NFD')])] : [segment];
}

/** Files copied from a Mac have decomposed names, often inside folders that do not. */
function* inEitherForm(name: string): Rule<Usable> {
  let found = yield name;
  if (found !== 'missing' || !/[^ -~]/.test(name) || name.normalize('NFC') === name.normalize('NFD'))
    return found;
  let path = '';
  for (const segment of name.slice(1).split('/')) {
    const parent = path;
    for (const spelling of normalFormsOf(segment)) {
      path = `${parent}/${spelling}`;
      found = yield path;
      if (found !== 'missing') break;
    }
    if (found === 'missing') break;
  }
  return found;
}

/** A file that exists only compressed: in the coding that the client likes best, else in one that can be decoded. */
function* precompressedOnly(
  { settings, acceptEncoding }: Search,
  name: string,
): Rule<ServedFile | 'missing'> {
  const liked = rankCodings(STORED_CODINGS, acceptEncoding ?? '').filter((coding) => coding !== 'identity');
  for (const coding of new Set([...liked, ...CODINGS])) {
    const encodedName = name + CODECS[coding].suffix;
    const found = wrapperCodingOf(settings.files, encodedName) && (yield* inEitherForm(encodedName));
    if (typeof found === 'object') return found;
  }
  return 'missing';
}

function* named(search: Search, name: string): Rule<Usable> {
  const found = yield* inEitherForm(name);
  return found === 'missing' && search.settings.hasPreEncoded
    ? yield* precompressedOnly(search, name)
    : found;
}

function* firstFile(search: Search, names: string[]): Rule<ServedFile | 'missing'> {
  for (const name of names) {
    const found = yield* named(search, name);
    if (typeof found === 'object') return found;
  }
  return 'missing';
}

/** The empty name is the root itself, and what lies beside that is not ours. */
function withExtensions({ extensions, compat }: SiteSettings, name: string): string[] {
  return name !== '' && compat.takesExtensions(name)
    ? extensions.map((extension) => `${name}.${extension}`)
    : [];
}

function* route(search: Search, name: string): Rule<Usable> {
  const { settings, folderWithoutSlash } = search;
  const { index } = settings;
  const { extensionsOutrank } = settings.compat;
  const indexOf = (folder: string): string[] => index.map((file) => folder + file);
  if (name.endsWith('/')) return yield* firstFile(search, indexOf(name));
  const found = name === '' ? yield name : yield* named(search, name);
  const isOutranked =
    found === 'missing' ||
    extensionsOutrank === 'files' ||
    (found === 'folder' && extensionsOutrank === 'folders');
  const page = isOutranked ? yield* firstFile(search, withExtensions(settings, name)) : 'missing';
  if (page !== 'missing') return page;
  if (found !== 'folder' || folderWithoutSlash === 'redirect any') return found;
  if (folderWithoutSlash === 'miss') return 'missing';
  const indexFile = yield* firstFile(search, indexOf(`${name}/`));
  return indexFile === 'missing' || folderWithoutSlash === 'index' ? indexFile : 'folder';
}

/**
 * A redirect depends only on the names up to the misspelt one. So a URL that is not ours passes on as it is, and
 * the answer tells nothing of what lies inside a guarded folder.
 */
function* canonicalize(search: Search, name: string): Rule<Route> {
  const { address } = search;
  const nonCanonicalAt = address?.isStrict ? nonCanonicalDepth(address.path) : 0;
  const segments = address && (nonCanonicalAt || /[^ -~]/.test(name)) ? name.split('/') : [];
  for (let depth = 1; depth < segments.length; depth++) {
    const [folder, segment] = [segments.slice(0, depth).join('/'), segments[depth] as string];
    const isLast = depth === segments.length - 1;
    const exists = function* (spelling: string | undefined): Rule<boolean> {
      if (spelling === undefined) return false;
      const path = `${folder}/${spelling}`;
      return (
        (isLast ? yield* route({ ...search, folderWithoutSlash: 'redirect any' }, path) : yield path) !==
        'missing'
      );
    };
    const other = otherFormOf(segment);
    if (depth === nonCanonicalAt)
      return (yield* exists(segment)) || (yield* exists(other)) ? canonicalPath : 'missing';
    // A name that only a rewrite has put there is the app's own choice.
    if (!other || !decodeLeniently(address?.sent ?? '').includes(segment) || (yield* exists(segment)))
      continue;
    const fromEnd = segments.slice(depth).filter(Boolean).length;
    return (yield* exists(other)) ? (path) => withOtherForm(path, segment, fromEnd) : 'missing';
  }
  return yield* route(search, name);
}

function follow(
  look: (name: string) => MaybeAsync<Found>,
  rule: Rule<Route>,
  trace: Trace | undefined,
  answer?: Found,
): MaybeAsync<Route> {
  for (let found: MaybeAsync<Found | undefined> = answer; ; ) {
    if (isPending(found)) return found.then((onDisk) => follow(look, rule, trace, onDisk));
    if (found === 'outside') trace?.note('link leads out of the root');
    const step = rule.next(found === 'outside' ? 'missing' : (found as Usable));
    if (step.done) return step.value;
    found = look(step.value);
  }
}

/** What the file system says of the last name that a failed search tried; undefined if something is there. */
export async function reasonForMiss(
  { root }: FileStore,
  settings: SiteSettings,
  name: string,
): Promise<Error | undefined> {
  if (name.endsWith('/')) return root.failureAt(name + (settings.index.at(-1) ?? ''));
  const failure = await root.failureAt(name);
  const page = withExtensions(settings, name).at(-1);
  return page && failure?.code === 'ENOENT' ? root.failureAt(page) : failure;
}

/** What a name inside the root leads to, after index files, extensions, other spellings and encoded copies. */
export function findRoute(store: FileStore, search: Search, name: string): MaybeAsync<Route> {
  return follow((one) => store.find(one), canonicalize(search, name), search.trace);
}

/** What has just this name, or its other spelling or an encoded copy. It asks the disk: a route may have just written it. */
export function findFile(store: FileStore, search: Search, name: string): MaybeAsync<Route> {
  return follow((one) => store.findOnDisk(one), named(search, name), search.trace);
}
