// The page that answers for a path with no file: a single-page app's shell, or the site's own 404.
import type { IncomingHttpHeaders } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { mergeVary } from '../policy/header-values.ts';
import type { SiteRequest } from './exchange.ts';
import { isPageRequest, PAGE_VARY } from './navigation.ts';
import type { SiteSettings } from './options.ts';

/** A page to send in place of a miss. */
export interface MissingPage {
  name: string;
  /** Undefined for the usual one. */
  status: 404 | undefined;
}

/** The pages to try in order, and the request headers on which that choice depends, if there is any to make. */
export interface MissingPages {
  pages: MissingPage[];
  vary: string | undefined;
}

const NONE: MissingPages = { pages: [], vary: undefined };
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** Asks `fallbackWhen`, and notes the headers that it reads, since a shared cache has to tell its answers apart. */
function askApp(
  fallbackWhen: NonNullable<SiteSettings['fallbackWhen']>,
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
export function pagesForMiss(settings: SiteSettings, { address, headers }: SiteRequest): MissingPages {
  const { fallback, notFound, fallbackWhen } = settings;
  if (fallback === undefined && notFound === undefined) return NONE;
  const path = decodeLeniently(address.path) || '/';
  // No browser sends these.
  if (/\0|[/\\]\.\.?(?:[/\\]|$)/.test(decodeLeniently(address.mount) + path)) return NONE;
  const [answer, vary] = fallbackWhen ? askApp(fallbackWhen, path, headers) : [undefined, PAGE_VARY];
  const isPage = isPageRequest(path, headers);
  // `/.env` and `/.git/config` are what scanners try, not routes.
  const isRoute = answer ?? (isPage && !/^\/+\.(?!well-known\/)/.test(path));
  const pages: MissingPage[] = [];
  if (fallback !== undefined && isRoute) pages.push({ name: fallback, status: undefined });
  if (notFound !== undefined && (isPage || answer)) pages.push({ name: notFound, status: 404 });
  return { pages, vary };
}
