// Finds the file for a name, trying index files, extensions, Unicode normal forms and precompressed files. The rules
// are generators that yield each name to look up and receive the result. That way they read as sequential code, and
// still run synchronously whenever the store answers synchronously.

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
import {
  canonicalPath,
  nonCanonicalDepth,
  otherNormalFormOf,
  withOtherNormalForm,
} from './canonical-path.ts';

type Usable = Exclude<Found, 'outside'>;

/**
 * The result of a search: a file, `folder` (redirect to add a slash), `missing`, or a function that turns the URL's
 * path into the canonical one to redirect to.
 */
export type Route = Usable | ((path: string) => string);

/** The inputs of a file search, other than the name. */
export interface Search {
  settings: SiteSettings;
  acceptEncoding: string | undefined;
  /** How to answer for a folder requested without a trailing slash. */
  folderWithoutSlash: SiteSettings['folderWithoutSlash'];
  /** The request's address. Undefined for a name that does not come from the URL, which is never canonicalized. */
  address: Address | undefined;
  trace: Trace | undefined;
}

type Rule<Result> = Generator<string, Result, Usable>;

/** Returns the Unicode forms of a segment to try: the segment itself and, if it is in NFC, its NFD form. */
function normalFormsOf(segment: string): string[] {
  return segment === segment.normalize('NFC') ? [...new Set([segment, segment.normalize('NFD')])] : [segment];
}

/**
 * Looks up a name, and then tries each segment in NFD too. Files copied from macOS have decomposed names, often inside
 * folders that do not.
 */
function* inEitherNormalForm(name: string): Rule<Usable> {
  let found = yield name;
  if (found !== 'missing' || !/[^ -~]/.test(name) || name.normalize('NFC') === name.normalize('NFD'))
    return found;
  let path = '';
  for (const segment of name.slice(1).split('/')) {
    const parent = path;
    for (const form of normalFormsOf(segment)) {
      path = `${parent}/${form}`;
      found = yield path;
      if (found !== 'missing') break;
    }
    if (found === 'missing') break;
  }
  return found;
}

/**
 * Finds a file that is stored only compressed. It tries the client's preferred encodings first, then those that can be
 * decoded.
 */
function* precompressedOnly(
  { settings, acceptEncoding }: Search,
  name: string,
): Rule<ServedFile | 'missing'> {
  const preferred = rankCodings(STORED_CODINGS, acceptEncoding ?? '').filter(
    (coding) => coding !== 'identity',
  );
  for (const coding of new Set([...preferred, ...CODINGS])) {
    const encodedName = name + CODECS[coding].suffix;
    const found = wrapperCodingOf(settings.files, encodedName) && (yield* inEitherNormalForm(encodedName));
    if (typeof found === 'object') return found;
  }
  return 'missing';
}

function* findByName(search: Search, name: string): Rule<Usable> {
  const found = yield* inEitherNormalForm(name);
  return found === 'missing' && search.settings.hasPreEncoded
    ? yield* precompressedOnly(search, name)
    : found;
}

function* firstFile(search: Search, names: string[]): Rule<ServedFile | 'missing'> {
  for (const name of names) {
    const found = yield* findByName(search, name);
    if (typeof found === 'object') return found;
  }
  return 'missing';
}

/**
 * Returns the name with each of the `extensions`. The empty name gets none, since `<root>.html` lies outside the root.
 */
function withExtensions({ extensions, compat }: SiteSettings, name: string): string[] {
  return name !== '' && compat.takesExtensions(name)
    ? extensions.map((extension) => `${name}.${extension}`)
    : [];
}

/** Applies the `index` and `extensions` options, and the rule for a folder without a trailing slash. */
function* route(search: Search, name: string): Rule<Usable> {
  const { settings, folderWithoutSlash } = search;
  const { index } = settings;
  const { extensionsOutrank } = settings.compat;
  const indexOf = (folder: string): string[] => index.map((file) => folder + file);
  if (name.endsWith('/')) return yield* firstFile(search, indexOf(name));
  const found = name === '' ? yield name : yield* findByName(search, name);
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
 * Finds the file for a name, or a redirect if the URL is not canonical. The redirect depends only on the segments up to
 * the first non-canonical one. So a URL that belongs to another handler passes through unchanged, and the response
 * reveals nothing about the contents of a guarded folder.
 */
function* canonicalize(search: Search, name: string): Rule<Route> {
  const { address } = search;
  const nonCanonicalAt = address?.isStrict ? nonCanonicalDepth(address.path) : 0;
  const segments = address && (nonCanonicalAt || /[^ -~]/.test(name)) ? name.split('/') : [];
  for (let depth = 1; depth < segments.length; depth++) {
    const [folder, segment] = [segments.slice(0, depth).join('/'), segments[depth] as string];
    const isLast = depth === segments.length - 1;
    const exists = function* (form: string | undefined): Rule<boolean> {
      if (form === undefined) return false;
      const path = `${folder}/${form}`;
      return (
        (isLast ? yield* route({ ...search, folderWithoutSlash: 'redirect any' }, path) : yield path) !==
        'missing'
      );
    };
    const other = otherNormalFormOf(segment);
    if (depth === nonCanonicalAt)
      return (yield* exists(segment)) || (yield* exists(other)) ? canonicalPath : 'missing';
    // A segment that is not in the client's URL came from the app's own rewrite, so it causes no redirect.
    if (!other || !decodeLeniently(address?.sent ?? '').includes(segment) || (yield* exists(segment)))
      continue;
    const fromEnd = segments.slice(depth).filter(Boolean).length;
    return (yield* exists(other)) ? (path) => withOtherNormalForm(path, segment, fromEnd) : 'missing';
  }
  return yield* route(search, name);
}

/** Runs a rule to its end, looking up each name that it yields. It returns a promise only if a lookup does. */
function runRule(
  lookUp: (name: string) => MaybeAsync<Found>,
  rule: Rule<Route>,
  trace: Trace | undefined,
  answer?: Found,
): MaybeAsync<Route> {
  for (let found: MaybeAsync<Found | undefined> = answer; ; ) {
    if (isPending(found)) return found.then((onDisk) => runRule(lookUp, rule, trace, onDisk));
    if (found === 'outside') trace?.note('link leads out of the root');
    const step = rule.next(found === 'outside' ? 'missing' : (found as Usable));
    if (step.done) return step.value;
    found = lookUp(step.value);
  }
}

/** Returns the file system's error for the last name that a failed search tried, or undefined if that name exists. */
export async function reasonForMiss(
  { root }: FileStore,
  settings: SiteSettings,
  name: string,
): Promise<Error | undefined> {
  if (name.endsWith('/')) return root.statError(name + (settings.index.at(-1) ?? ''));
  const failure = await root.statError(name);
  const page = withExtensions(settings, name).at(-1);
  return page && failure?.code === 'ENOENT' ? root.statError(page) : failure;
}

/** Resolves a name inside the root, trying index files, extensions, Unicode normal forms and precompressed files. */
export function findRoute(store: FileStore, search: Search, name: string): MaybeAsync<Route> {
  return runRule((one) => store.find(one), canonicalize(search, name), search.trace);
}

/**
 * Finds the file with exactly this name, its NFD form or a precompressed copy. It always calls `stat`, because a route
 * may have just written the file.
 */
export function findFile(store: FileStore, search: Search, name: string): MaybeAsync<Route> {
  return runRule((one) => store.findOnDisk(one), findByName(search, name), search.trace);
}
