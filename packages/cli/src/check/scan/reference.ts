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

/** A URL as a page or stylesheet writes it. */
export interface Mention {
  href: string;
  use: Use;
}

/** An absolute http or https URL without its fragment. */
export interface Reference {
  url: URL;
  use: Use;
}

/** The mentions that cause a request. An empty URL, a lone fragment, `data:` and `blob:` do not. */
export function resolveAll(mentions: Mention[], base: URL): Reference[] {
  return mentions.flatMap(({ href, use }) => {
    if (/^\s*(?:#|$)/.test(href) || !URL.canParse(href, base.href)) return [];
    const url = new URL(href, base);
    url.hash = url.username = url.password = '';
    return url.protocol === 'http:' || url.protocol === 'https:' ? [{ url, use }] : [];
  });
}
