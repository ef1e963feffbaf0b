import { posix } from 'node:path';
import type { Reason } from '../../diagnostics/trace.ts';
import type { Address } from '../../policy/address.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import type { SiteSettings } from '../options.ts';

const IS_WINDOWS = process.platform === 'win32';
// On Windows a colon names a stream or a drive, and a trailing dot or space is dropped.
const FORBIDDEN = IS_WINDOWS ? /[\0/\\:]|[. ]$/ : /[\0/\\]/;
const LEADS_UP = /(?:^|[/\\])\.\.(?:[/\\]|$)/;
const DOT_SEGMENT = /(?:[/\\]|%2f|%5c)(?:\.|%2e){1,2}(?:[/\\]|%2f|%5c|$)/i;
const STRAY_PERCENT = /%(?![\da-f]{2})/i;

type Rules = Pick<SiteSettings, 'dotfiles' | 'compat'>;

/** Split first: an encoded slash must not make a path that the app's router did not see. */
function literalSegments(rawPath: string): string[] | 400 | 403 {
  const segments = rawPath.split('/').filter(Boolean).map(decodeURIComponent);
  if (segments.some((segment) => segment === '.' || segment === '..')) return 403;
  return segments.some((segment) => FORBIDDEN.test(segment)) ? 400 : segments;
}

/** A path that climbs out of the root is refused even if it comes back in, which would give the root's name away. */
function resolvedSegments(rawPath: string): string[] | 400 | 403 {
  const decoded = decodeURIComponent(rawPath);
  if (decoded.includes('\0')) return 400;
  const path = posix.normalize(`./${decoded}`);
  if (LEADS_UP.test(path)) return 403;
  const segments = path.split('/').filter((segment) => segment !== '' && segment !== '.');
  return IS_WINDOWS && segments.some((segment) => FORBIDDEN.test(segment)) ? 400 : segments;
}

/** Whether a server that is as strict as its framework's refuses an address for what lies outside its path. */
export function isRefusedAddress({ sent, mount, path, isStrict }: Address): boolean {
  if (!isStrict) return false;
  // A parameter of the mount matches any segment. Routers differ on what a stray `%` makes of the escapes after it.
  return (
    (mount !== '' && DOT_SEGMENT.test(mount)) || (path.includes('%') && STRAY_PERCENT.test(rawPathOf(sent)))
  );
}

/**
 * The name inside the root that a URL path asks for, with a leading slash and its trailing one; or the
 * status that refuses it.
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

/** Why a path that is refused as a name was. */
export function whyRefused(path: string): Reason {
  return /(?:^|\/)(?:\.|%2e)/i.test(path) && !DOT_SEGMENT.test(`/${path}`) ? 'dotfile' : 'bad path';
}
