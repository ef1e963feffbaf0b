// The URLs that HTML and CSS reference, before and after they are resolved.

/** What a URL is loaded for. `svg` is a part of an SVG file, as in `<use>`; `data` is whatever a script reads. */
export type Use =
  | 'page'
  | 'script'
  | 'module'
  | 'style'
  | 'image'
  | 'icon'
  | 'svg'
  | 'font'
  | 'media'
  | 'track'
  | 'manifest'
  | 'data';

/** A URL as it is written in HTML or CSS, before it is resolved against a base URL. */
export interface RawReference {
  href: string;
  use: Use;
}

/** An absolute http or https URL without its fragment. */
export interface Reference {
  url: URL;
  use: Use;
}

/** Resolves the references that cause a request. An empty URL, a lone fragment, `data:` and `blob:` are dropped. */
export function resolveAll(rawReferences: RawReference[], base: URL): Reference[] {
  return rawReferences.flatMap(({ href, use }) => {
    if (/^\s*(?:#|$)/.test(href) || !URL.canParse(href, base.href)) return [];
    const url = new URL(href, base);
    url.hash = url.username = url.password = '';
    return url.protocol === 'http:' || url.protocol === 'https:' ? [{ url, use }] : [];
  });
}
