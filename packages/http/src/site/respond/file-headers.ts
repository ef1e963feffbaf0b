// Builds the headers that come from the file and the options, and caches them for each representation.
import type { Representation, ServedFile } from '../../files/store.ts';
import { mergeVary } from '../../policy/header-values.ts';
import type { HeaderMap } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import type { CacheControl } from './cache-control.ts';

interface Memo {
  snapshot: ServedFile['snapshot'];
  varies: boolean;
  cacheControl: CacheControl;
  vary: string | undefined;
  headers: HeaderMap;
}

// An entry lives as long as the cache holds its representation.
const memos = new WeakMap<Representation, Memo>();

// Nix sets every file's mtime to 1 second after the epoch, zip to 1980 and npm to 1985.
const FIRST_REAL_SECOND = Date.UTC(1990, 0, 1) / 1000;
// Cargo packages and Vercel functions give every file these mtimes.
const OTHER_FIXED_SECONDS = [1_153_704_088, 1_540_000_000];
const DAY_SECONDS = 86_400;

/**
 * Whether an mtime is a constant that a build tool gives every file. It does not change with the content, so it is no
 * validator.
 */
function isFixedTime(mtimeMs: number): boolean {
  const seconds = Math.floor(mtimeMs / 1000);
  // Bazel, Android's build and most manually set mtimes use midnight on 1 January.
  const isNewYear =
    mtimeMs % (DAY_SECONDS * 1000) === 0 && new Date(mtimeMs).toISOString().includes('-01-01T');
  return seconds < FIRST_REAL_SECOND || isNewYear || OTHER_FIXED_SECONDS.includes(seconds);
}

/**
 * Returns a representation's ETag. Only the original's is strong: compressed bytes vary with the level and the
 * library's version, and a weak ETag lets replicas agree anyway. A delta's ETag includes the start of its dictionary's
 * hash.
 */
function entityTag({ tag }: ServedFile, { name }: Representation): string {
  return name === 'original' ? `"${tag}"` : `W/"${tag}-${name.replace(/^(\w{16}).*\./, '$1-')}"`;
}

function codingOf({ metadata }: ServedFile, { name }: Representation): string | undefined {
  if (name === 'original') return metadata.storedCoding;
  return name === 'decoded' ? undefined : name.slice(name.lastIndexOf('.') + 1);
}

function buildHeaders(
  settings: SiteSettings,
  file: ServedFile,
  representation: Representation,
  cacheControl: CacheControl,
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
  if (cacheControl)
    headers['Cache-Control'] = settings.compat.isPublic ? `public, ${cacheControl}` : cacheControl;
  // Ranges refer to the uncompressed bytes, so a client must not be invited to resume a compressed download.
  if (settings.acceptRanges && representation.name === 'original' && !coding)
    headers['Accept-Ranges'] = 'bytes';
  return headers;
}

/** Returns the headers of a 200 response for a representation. The object is shared between requests. */
export function fileHeaders(
  settings: SiteSettings,
  file: ServedFile,
  representation: Representation,
  cacheControl: CacheControl,
  vary: string | undefined,
): HeaderMap {
  const { snapshot, varies } = file;
  const memo = memos.get(representation);
  if (
    memo?.snapshot === snapshot &&
    memo.varies === varies &&
    memo.cacheControl === cacheControl &&
    memo.vary === vary
  )
    return memo.headers;
  const headers = buildHeaders(settings, file, representation, cacheControl, vary);
  memos.set(representation, { snapshot, varies, cacheControl, vary, headers });
  return headers;
}
