// The URLs that HTML, CSS and scripts reference, before and after they are resolved.

/**
 * What a URL is loaded for. `svg` is a part of an SVG file, as in `<use>`. `worker` is a classic worker, and
 * `worker-import` is what it loads with `importScripts`. `wasm` is compiled as it streams in. `data` is whatever a
 * script reads.
 */
export type Use =
  | 'page'
  | 'script'
  | 'module'
  | 'json-module'
  | 'css-module'
  | 'worker'
  | 'worker-import'
  | 'service-worker'
  | 'wasm'
  | 'style'
  | 'image'
  | 'icon'
  | 'svg'
  | 'font'
  | 'media'
  | 'track'
  | 'manifest'
  | 'data';

/** How a browser loads a URL. */
export interface LoadOptions {
  use: Use;
  /** The state of the element's `crossorigin` attribute. */
  crossOrigin?: 'anonymous' | 'use-credentials' | undefined;
  /** The charset of a script or stylesheet that declares none itself. */
  fallbackCharset?: string | undefined;
  /** The URL of the worker that the script starts or runs in. */
  worker?: URL | undefined;
  /** Whether only the file's name says that it is a script, so that its syntax decides whether it is a module. */
  mayBeModule?: boolean | undefined;
  /** Whether the page may never request it, so that its absence proves nothing. */
  mayBeUnused?: boolean | undefined;
}

/** A URL as it is written, before it is resolved against a base URL. */
export interface RawReference extends LoadOptions {
  href: string;
}

/** An absolute http or https URL without its fragment. */
export interface Reference extends LoadOptions {
  url: URL;
}

/** What was found in an HTML page, a stylesheet or a script. */
export interface Scan {
  references: Reference[];
  /** The text of the comments, where a wrong charset does no harm. */
  comments: string[];
  /** The number of imports and workers whose URL is only known when the script runs. */
  computedImports: number;
  /** The specifiers of static imports, such as `react`, that are neither URLs nor in the import map. */
  unresolvedImports: string[];
  /** Whether a script mentions import maps, and so may add one when it runs. */
  mayAddImportMap: boolean;
  /** Whether a script could not be read to its end. */
  hasSyntaxError: boolean;
}

/** Returns a scan that has found nothing yet. */
export function emptyScan(): Scan {
  return {
    references: [],
    comments: [],
    computedImports: 0,
    unresolvedImports: [],
    mayAddImportMap: false,
    hasSyntaxError: false,
  };
}

/** Resolves the references that cause a request. An empty URL, a lone fragment, `data:` and `blob:` are dropped. */
export function resolveAll(rawReferences: RawReference[], base: URL): Reference[] {
  return rawReferences.flatMap(({ href, ...options }) => {
    if (/^\s*(?:#|$)/.test(href) || !URL.canParse(href, base.href)) return [];
    const url = new URL(href, base);
    url.hash = url.username = url.password = '';
    return url.protocol === 'http:' || url.protocol === 'https:' ? [{ url, ...options }] : [];
  });
}
