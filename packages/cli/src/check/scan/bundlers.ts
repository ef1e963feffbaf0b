// What is known about the scripts that bundlers write.
import { hasFingerprint } from './file-names.ts';
import { type Reference, resolveAll } from './reference.ts';
import { literalOf } from './script-tokens.ts';

// A script of this many tokens, which is about 50 kB when minified, is taken to have libraries bundled into it.
const MIN_BUNDLE_TOKENS = 20_000;

const stemOf = ({ pathname }: URL): string =>
  pathname.slice(pathname.lastIndexOf('/') + 1).split('.')[0] ?? '';

/**
 * Whether a string is the absolute URL of a fingerprinted file in or below the script's folder. Such a string is all
 * that is left of `import url from './worker.mjs?url'`, or of an imported image.
 */
export function isBuiltAsset(literal: string, scriptUrl: URL): boolean {
  if (!/^(?:\/|https?:)[^\s*{}]{1,300}$/.test(literal) || !URL.canParse(literal, scriptUrl.href))
    return false;
  const url = new URL(literal, scriptUrl);
  return url.href.startsWith(new URL('.', scriptUrl).href) && hasFingerprint(url);
}

/**
 * Whether a file that a script only locates may be a library's default, which the app replaces. esbuild leaves such
 * URLs in a bundle without copying their files. Emscripten names a script and its WebAssembly alike, and needs both.
 */
export function mayBeLibraryDefault(href: string, url: URL, scriptUrl: URL, tokens: string[]): boolean {
  const isOwn = href.startsWith('/') || hasFingerprint(url) || stemOf(url).startsWith(stemOf(scriptUrl));
  return tokens.length >= MIN_BUNDLE_TOKENS && !isOwn;
}

/** Returns the stylesheets that Vite loads along with lazy chunks. It lists them relative to the site's base path. */
export function viteStylesheets(tokens: string[], scriptUrl: URL, imports: Reference[]): Reference[] {
  const start = tokens.indexOf('__vite__mapDeps');
  if (start < 0) return [];
  const list = tokens.slice(start, tokens.indexOf(']', start)).flatMap((token) => literalOf(token) ?? []);
  const chunk = list.find((path) => path.endsWith('.js')) ?? '';
  // The chunks are in the list and are imported too, which gives the base path away.
  const base = chunk.startsWith('.')
    ? scriptUrl.href
    : imports.find(({ url }) => chunk && url.href.endsWith(`/${chunk}`))?.url.href.slice(0, -chunk.length);
  const stylesheets = list.filter((path) => path.endsWith('.css'));
  return base
    ? resolveAll(
        stylesheets.map((href) => ({ href, use: 'style' })),
        new URL(base),
      )
    : [];
}
