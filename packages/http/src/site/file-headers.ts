// A file's own headers, worked out once for each form.
import { deltaParts, type Form, type ServedFile } from '../files/entry.ts';
import type { Lifetime } from './caching.ts';
import type { HeaderMap } from './exchange.ts';
import { isFixedTime } from './fixed-times.ts';
import type { SiteSettings } from './options.ts';

interface Memo {
  snapshot: ServedFile['snapshot'];
  varies: boolean;
  lifetime: Lifetime;
  headers: HeaderMap;
}

// An entry lives as long as the cache holds its form.
const memos = new WeakMap<Form, Memo>();

/**
 * Only the stored bytes have a strong tag: the others vary with the level and the library's version, and a
 * weak one lets replicas agree on them.
 */
function entityTag({ tag }: ServedFile, { name, siblingTag }: Form): string {
  if (name === 'stored') return `"${tag}"`;
  return `W/"${tag}-${deltaParts(name)?.[1] ?? name}${siblingTag ? `-${siblingTag}` : ''}"`;
}

function build(settings: SiteSettings, file: ServedFile, form: Form, lifetime: Lifetime): HeaderMap {
  const { contentType, storedCoding } = file.kind;
  const { mtimeMs } = file.snapshot;
  const coding =
    form.name === 'stored'
      ? storedCoding
      : form.name === 'decoded'
        ? undefined
        : (deltaParts(form.name)?.[1] ?? form.name);
  const headers: Record<string, string> = { 'Content-Type': contentType };
  if (form.length !== undefined) headers['Content-Length'] = String(form.length);
  if (coding) headers['Content-Encoding'] = coding;
  if (settings.policy.vary && (file.varies || storedCoding)) headers.Vary = 'Accept-Encoding';
  if (settings.policy.nosniff) headers['X-Content-Type-Options'] = 'nosniff';
  if (settings.etag) headers.ETag = entityTag(file, form);
  if (settings.lastModified && !isFixedTime(mtimeMs))
    headers['Last-Modified'] = new Date(mtimeMs).toUTCString();
  if (lifetime) headers['Cache-Control'] = settings.isPublic ? `public, ${lifetime}` : lifetime;
  // Ranges count the plain bytes, so a client must not be invited to resume encoded ones.
  if (settings.acceptRanges && form.name === 'stored' && !coding) headers['Accept-Ranges'] = 'bytes';
  return headers;
}

/** The headers of a form's 200. */
export function fileHeaders(
  settings: SiteSettings,
  file: ServedFile,
  form: Form,
  lifetime: Lifetime,
): HeaderMap {
  const { snapshot, varies } = file;
  const memo = memos.get(form);
  if (memo?.snapshot === snapshot && memo.varies === varies && memo.lifetime === lifetime)
    return memo.headers;
  const headers = build(settings, file, form, lifetime);
  memos.set(form, { snapshot, varies, lifetime, headers });
  return headers;
}
