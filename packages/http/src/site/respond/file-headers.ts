// A file's own headers, worked out once for each representation.
import type { Representation, ServedFile } from '../../files/store.ts';
import { mergeVary } from '../../policy/header-values.ts';
import type { HeaderMap } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import type { CacheControl } from './cache-control.ts';

interface Memo {
  snapshot: ServedFile['snapshot'];
  varies: boolean;
  lifetime: CacheControl;
  vary: string | undefined;
  headers: HeaderMap;
}

// An entry lives as long as the cache holds its representation.
const memos = new WeakMap<Representation, Memo>();

// Nix gives every file the time 1, zip 1980 and npm 1985.
const FIRST_REAL_SECOND = Date.UTC(1990, 0, 1) / 1000;
// Those of Cargo's packages and of Vercel's functions.
const ODD_FIXED_SECONDS = [1_153_704_088, 1_540_000_000];
const DAY_SECONDS = 86_400;

/** Whether a time is one that builds give every file, so that it stays the same when the content does not. */
function isFixedTime(mtimeMs: number): boolean {
  const seconds = Math.floor(mtimeMs / 1000);
  // Bazel, Android's build and most hand-set times are midnight on a New Year's Day.
  const isNewYear =
    mtimeMs % (DAY_SECONDS * 1000) === 0 && new Date(mtimeMs).toISOString().includes('-01-01T');
  return seconds < FIRST_REAL_SECOND || isNewYear || ODD_FIXED_SECONDS.includes(seconds);
}

/**
 * Only the original has a strong tag: the other bytes vary with the level and the library's version, and a
 * weak one lets replicas agree on them. A delta's has the start of its dictionary's hash.
 */
function entityTag({ tag }: ServedFile, { name }: Representation): string {
  return name === 'original' ? `"${tag}"` : `W/"${tag}-${name.replace(/^(\w{16}).*\./, '$1-')}"`;
}

function codingOf({ metadata }: ServedFile, { name }: Representation): string | undefined {
  if (name === 'original') return metadata.storedCoding;
  return name === 'decoded' ? undefined : name.slice(name.lastIndexOf('.') + 1);
}

function build(
  settings: SiteSettings,
  file: ServedFile,
  representation: Representation,
  lifetime: CacheControl,
  vary: string | undefined,
): HeaderMap {
  const { contentType, storedCoding } = file.metadata;
  const { mtimeMs } = file.snapshot;
  const coding = codingOf(file, representation);
  const headers: Record<string, string> = { 'Content-Type': contentType };
  if (representation.length !== undefined) headers['Content-Length'] = String(representation.length);
  if (coding) headers['Content-Encoding'] = coding;
  if (settings.policy.vary && (file.varies || storedCoding)) headers.Vary = 'Accept-Encoding';
  if (vary) headers.Vary = mergeVary(headers.Vary, vary);
  if (settings.policy.nosniff) headers['X-Content-Type-Options'] = 'nosniff';
  if (settings.etag) headers.ETag = entityTag(file, representation);
  if (settings.lastModified && !isFixedTime(mtimeMs))
    headers['Last-Modified'] = new Date(mtimeMs).toUTCString();
  if (lifetime) headers['Cache-Control'] = settings.compat.isPublic ? `public, ${lifetime}` : lifetime;
  // Ranges count the plain bytes, so a client must not be invited to resume encoded ones.
  if (settings.acceptRanges && representation.name === 'original' && !coding)
    headers['Accept-Ranges'] = 'bytes';
  return headers;
}

/** The headers of a representation's 200. */
export function fileHeaders(
  settings: SiteSettings,
  file: ServedFile,
  representation: Representation,
  lifetime: CacheControl,
  vary: string | undefined,
): HeaderMap {
  const { snapshot, varies } = file;
  const memo = memos.get(representation);
  if (
    memo?.snapshot === snapshot &&
    memo.varies === varies &&
    memo.lifetime === lifetime &&
    memo.vary === vary
  )
    return memo.headers;
  const headers = build(settings, file, representation, lifetime, vary);
  memos.set(representation, { snapshot, varies, lifetime, vary, headers });
  return headers;
}
