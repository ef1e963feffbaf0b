// Chooses the page to send for a path that has no file: a single-page app's `index.html`, or the site's own 404 page.
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { headerText, mergeVary } from '../../policy/header-values.ts';
import type { SiteRequest } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import { isPagePath, isPageRequest, PAGE_VARY } from './navigation.ts';

/** The `fallback` or `notFound` file, which is sent in place of a missing file. */
export interface FallbackPage {
  name: string;
  /** 404 for the `notFound` page. Undefined for `fallback`, which is sent with the default status. */
  status: 404 | undefined;
}

/** The pages to try in order, and a Vary value with the request headers, if any, that selected them. */
export interface FallbackPages {
  pages: FallbackPage[];
  vary: string | undefined;
}

const NONE: FallbackPages = { pages: [], vary: undefined };
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** Calls `fallbackWhen` and records the headers that it reads, because shared caches need them listed in Vary. */
function callFallbackWhen(
  fallbackWhen: Exclude<SiteSettings['fallbackWhen'], 'path' | undefined>,
  path: string,
  headers: IncomingHttpHeaders,
): [answer: boolean | undefined, vary: string] {
  let vary = PAGE_VARY;
  const addToVary = (name: string | symbol): void => {
    if (typeof name === 'string' && HEADER_NAME.test(name)) vary = mergeVary(vary, name);
  };
  const watched = new Proxy(headers, {
    get(target, name): unknown {
      addToVary(name);
      return Reflect.get(target, name);
    },
    has(target, name): boolean {
      addToVary(name);
      return Reflect.has(target, name);
    },
  });
  const answer: unknown = fallbackWhen(path, watched);
  return [answer === undefined ? undefined : Boolean(answer), vary];
}

/** Returns the fallback pages for a path below the mount point that has no file or is refused as a file name. */
export function pagesForMiss(settings: SiteSettings, { address, headers }: SiteRequest): FallbackPages {
  const { fallback, notFound, fallbackWhen } = settings;
  if (fallback === undefined && notFound === undefined) return NONE;
  const path = decodeLeniently(address.path) || '/';
  // No browser sends a NUL or a dot segment, so such a request is not a navigation.
  if (/\0|[/\\]\.\.?(?:[/\\]|$)/.test(decodeLeniently(address.mount) + path)) return NONE;
  const isByPath = fallbackWhen === 'path';
  const [answer, vary] =
    fallbackWhen && !isByPath
      ? callFallbackWhen(fallbackWhen, path, headers)
      : [undefined, isByPath ? undefined : PAGE_VARY];
  const isNavigation = isByPath ? isPagePath(path, settings.policy) : isPageRequest(path, headers);
  // Paths such as `/.env` and `/.git/config` come from vulnerability scanners, and are not client-side routes.
  const isRoute = answer ?? (isNavigation && !/^\/+\.(?!well-known\/)/.test(path));
  const pages: FallbackPage[] = [];
  if (fallback !== undefined && isRoute) pages.push({ name: fallback, status: undefined });
  if (notFound !== undefined && (isNavigation || answer)) pages.push({ name: notFound, status: 404 });
  return { pages, vary };
}

/** The equivalents of Cache-Control that only CDNs obey: that of RFC 9213, and vendors' own. */
export const CDN_CACHE_HEADERS: readonly string[] = [
  'CDN-Cache-Control',
  'Surrogate-Control',
  'Akamai-Cache-Control',
  'Cloudflare-CDN-Cache-Control',
  'Netlify-CDN-Cache-Control',
  'Vercel-CDN-Cache-Control',
];

const ALLOWS_CACHING = /^(?:immutable|(?:max-age|s-maxage|stale-[a-z-]+)=(?!"?0+"?$).*)$/i;

/**
 * Returns the app's headers for a fallback page, without the directives that allow caching, such as max-age. Only a
 * header that is unchanged from `earlier` is edited, since middleware set it for the missing file. Directives that
 * restrict caching are kept.
 */
export function withoutCachingDirectives(
  headers: OutgoingHttpHeaders,
  earlier: OutgoingHttpHeaders,
  isPublic: boolean,
): OutgoingHttpHeaders {
  const changed = { ...headers };
  for (const name of ['Cache-Control', ...CDN_CACHE_HEADERS].map((one) => one.toLowerCase())) {
    const value = headerText(earlier[name]);
    if (value === undefined || value !== headerText(headers[name])) continue;
    // A quoted list, as in `private="a, b"`, is part of its directive.
    const kept = (value.match(/(?:"[^"]*"|[^,])+/g) ?? [])
      .map((directive) => directive.trim())
      .filter((directive) => !ALLOWS_CACHING.test(directive));
    const isLimited = kept.some((directive) => /^(?:no-store|no-cache|max-age=.*)$/i.test(directive));
    const isEmpty = kept.length === 0 && name === 'cache-control';
    changed[name] = [
      ...(isEmpty ? [isPublic ? 'public' : 'private'] : kept),
      ...(isLimited ? [] : ['max-age=0']),
    ].join(', ');
  }
  return changed;
}
