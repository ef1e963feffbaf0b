// The page that answers for a path with no file: a single-page app's shell, or the site's own 404.
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { mergeVary, textOf } from '../../policy/header-values.ts';
import type { SiteRequest } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import { isPagePath, isPageRequest, PAGE_VARY } from './navigation.ts';

/** A page to send in place of a miss. */
export interface FallbackPage {
  name: string;
  /** Undefined for the usual one. */
  status: 404 | undefined;
}

/** The pages to try in order, and the request headers on which that choice depends, if there is any to make. */
export interface FallbackPages {
  pages: FallbackPage[];
  vary: string | undefined;
}

const NONE: FallbackPages = { pages: [], vary: undefined };
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** Asks `fallbackWhen`, and notes the headers that it reads, since a shared cache has to tell its answers apart. */
function askApp(
  fallbackWhen: Exclude<SiteSettings['fallbackWhen'], 'path' | undefined>,
  path: string,
  headers: IncomingHttpHeaders,
): [answer: boolean | undefined, vary: string] {
  let vary = PAGE_VARY;
  const note = (name: string | symbol): void => {
    if (typeof name === 'string' && HEADER_NAME.test(name)) vary = mergeVary(vary, name);
  };
  const watched = new Proxy(headers, {
    get(target, name): unknown {
      note(name);
      return Reflect.get(target, name);
    },
    has(target, name): boolean {
      note(name);
      return Reflect.has(target, name);
    },
  });
  const answer: unknown = fallbackWhen(path, watched);
  return [answer === undefined ? undefined : Boolean(answer), vary];
}

/** The pages for a path below the mount point that has no file, or that is refused as a file's name. */
export function pagesForMiss(settings: SiteSettings, { address, headers }: SiteRequest): FallbackPages {
  const { fallback, notFound, fallbackWhen } = settings;
  if (fallback === undefined && notFound === undefined) return NONE;
  const path = decodeLeniently(address.path) || '/';
  // No browser sends these.
  if (/\0|[/\\]\.\.?(?:[/\\]|$)/.test(decodeLeniently(address.mount) + path)) return NONE;
  const isByPath = fallbackWhen === 'path';
  const [answer, vary] =
    fallbackWhen && !isByPath
      ? askApp(fallbackWhen, path, headers)
      : [undefined, isByPath ? undefined : PAGE_VARY];
  const isPage = isByPath ? isPagePath(path, settings.policy) : isPageRequest(path, headers);
  // `/.env` and `/.git/config` are what scanners try, not routes.
  const isRoute = answer ?? (isPage && !/^\/+\.(?!well-known\/)/.test(path));
  const pages: FallbackPage[] = [];
  if (fallback !== undefined && isRoute) pages.push({ name: fallback, status: undefined });
  if (notFound !== undefined && (isPage || answer)) pages.push({ name: notFound, status: 404 });
  return { pages, vary };
}

/** The headers by which a CDN is given a lifetime of its own (RFC 9213). */
export const CDN_LIFETIMES: readonly string[] = [
  'CDN-Cache-Control',
  'Surrogate-Control',
  'Akamai-Cache-Control',
  'Cloudflare-CDN-Cache-Control',
  'Netlify-CDN-Cache-Control',
  'Vercel-CDN-Cache-Control',
];

const EXTENDS_LIFE = /^(?:immutable|(?:max-age|s-maxage|stale-[a-z-]+)=(?!"?0+"?$).*)$/i;

/**
 * The app's headers for a page that answers for a missing file. A lifetime that is unchanged since `earlier`
 * middleware set it was meant for that file, and goes; what makes caching stricter stays.
 */
export function withoutCacheLifetimes(
  headers: OutgoingHttpHeaders,
  earlier: OutgoingHttpHeaders,
  isPublic: boolean,
): OutgoingHttpHeaders {
  const changed = { ...headers };
  for (const name of ['Cache-Control', ...CDN_LIFETIMES].map((one) => one.toLowerCase())) {
    const value = textOf(earlier[name]);
    if (value === undefined || value !== textOf(headers[name])) continue;
    // A quoted list, as in `private="a, b"`, is part of its directive.
    const kept = (value.match(/(?:"[^"]*"|[^,])+/g) ?? [])
      .map((directive) => directive.trim())
      .filter((directive) => !EXTENDS_LIFE.test(directive));
    const isLimited = kept.some((directive) => /^(?:no-store|no-cache|max-age=.*)$/i.test(directive));
    const isSilent = kept.length === 0 && name === 'cache-control';
    changed[name] = [
      ...(isSilent ? [isPublic ? 'public' : 'private'] : kept),
      ...(isLimited ? [] : ['max-age=0']),
    ].join(', ');
  }
  return changed;
}
