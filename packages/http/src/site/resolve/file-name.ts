// Turns a URL path into a file name inside the root, refusing path traversal, malformed escapes and dotfiles.
import { posix } from 'node:path';
import type { Reason } from '../../diagnostics/trace.ts';
import type { Address } from '../../policy/address.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import type { SiteSettings } from '../options.ts';

const IS_WINDOWS = process.platform === 'win32';
// On Windows a colon names a stream or a drive, and a trailing dot or space is dropped.
const FORBIDDEN = IS_WINDOWS ? /[\0/\\:]|[. ]$/ : /[\0/\\]/;
const PARENT_SEGMENT = /(?:^|[/\\])\.\.(?:[/\\]|$)/;
const DOT_SEGMENT = /(?:[/\\]|%2f|%5c)(?:\.|%2e){1,2}(?:[/\\]|%2f|%5c|$)/i;
const STRAY_PERCENT = /%(?![\da-f]{2})/i;

type Rules = Pick<SiteSettings, 'dotfiles' | 'compat'>;

/** Splits a path before decoding it, so that an encoded slash cannot create a path that the app's router did not see. */
function literalSegments(rawPath: string): string[] | 400 | 403 {
  const segments = rawPath.split('/').filter(Boolean).map(decodeURIComponent);
  if (segments.some((segment) => segment === '.' || segment === '..')) return 403;
  return segments.some((segment) => FORBIDDEN.test(segment)) ? 400 : segments;
}

/**
 * Decodes a path and resolves its dot segments. A path that leaves the root is refused even if it comes back in,
 * because serving it would reveal the root's name.
 */
function resolvedSegments(rawPath: string): string[] | 400 | 403 {
  const decoded = decodeURIComponent(rawPath);
  if (decoded.includes('\0')) return 400;
  const path = posix.normalize(`./${decoded}`);
  if (PARENT_SEGMENT.test(path)) return 403;
  const segments = path.split('/').filter((segment) => segment !== '' && segment !== '.');
  return IS_WINDOWS && segments.some((segment) => FORBIDDEN.test(segment)) ? 400 : segments;
}

/**
 * Whether a strict address (see `Address.isStrict`) is refused for a dot segment in its mount or a malformed
 * percent-escape.
 */
export function isRefusedAddress({ sent, mount, path, isStrict }: Address): boolean {
  if (!isStrict) return false;
  // A route parameter in the mount matches any segment, even `..`. Routers also disagree on how to decode the escapes
  // that follow a stray `%`.
  return (
    (mount !== '' && DOT_SEGMENT.test(mount)) || (path.includes('%') && STRAY_PERCENT.test(rawPathOf(sent)))
  );
}

/**
 * Converts a URL path to a name inside the root, or returns the status that refuses it. The name has a leading slash,
 * and keeps the path's trailing slash.
 */
export function fileNameOf(rawPath: string, rules: Rules): string | 400 | 403 | 404 {
  const { dotfiles, compat } = rules;
  let segments: string[] | 400 | 403;
  try {
    segments = compat.resolvesPaths ? resolvedSegments(rawPath) : literalSegments(rawPath);
  } catch {
    return 400;
  }
  if (typeof segments === 'number') return segments;
  const isHidden = segments.some(
    (segment, depth) =>
      segment.startsWith('.') && !(compat.allowsWellKnown && depth === 0 && segment === '.well-known'),
  );
  if (isHidden && dotfiles !== 'allow') return dotfiles === 'deny' ? 403 : 404;
  return segments.map((segment) => `/${segment}`).join('') + (/(?:\/|%2f)$/i.test(rawPath) ? '/' : '');
}

/** Returns the diagnostic reason for a path that `fileNameOf` has refused. */
export function whyRefused(path: string): Reason {
  return /(?:^|\/)(?:\.|%2e)/i.test(path) && !DOT_SEGMENT.test(`/${path}`) ? 'dotfile' : 'bad path';
}
