// Finds the URLs in a script's tokens: its imports, its workers, and each `new URL('…', import.meta.url)`.
import { namesFile, useOfName } from './file-names.ts';
import type { RawReference, Use } from './reference.ts';
import { literalOf } from './script-tokens.ts';

/** A URL as a script writes it. */
export interface ScriptUrl extends RawReference {
  /**
   * How `href` is resolved: as the specifier of a static or a dynamic import, against the script's URL, or against the
   * URL of the page or worker that the script runs in.
   */
  resolution: 'static' | 'dynamic' | 'script' | 'global';
  startsWorker?: boolean;
  /** Whether the script only makes the URL, so that it is not known whether anything loads it. */
  isOnlyLocated?: boolean;
}

/** The URLs in a script. */
export interface ScriptUrls {
  urls: ScriptUrl[];
  /** The number of imports and workers whose URL is only known when the script runs. */
  computedImports: number;
  /** Whether the script has syntax that only a module may have. */
  isModule: boolean;
}

/** A call that loads the URL in its first argument. */
type Loader = Omit<ScriptUrl, 'href'>;

// A longer list of arguments holds code, not a URL and its options. The limit keeps the search linear.
const MAX_CALL_TOKENS = 200;
const MODULE_TYPES = new Map<string, Use>([
  ['json', 'json-module'],
  ['css', 'css-module'],
]);

const matches = (tokens: string[], at: number, ...expected: string[]): boolean =>
  expected.every((token, offset) => tokens[at + offset] === token);
const isProperty = (tokens: string[], at: number): boolean => /^\??\.$/.test(tokens[at - 1] ?? '');

/** Returns the tokens between the parenthesis at `open` and the one that closes it. */
function argumentsAt(tokens: string[], open: number): string[] {
  const ahead = tokens.slice(open + 1, open + MAX_CALL_TOKENS);
  let depth = 1;
  const close = ahead.findIndex((token) => {
    depth += Number(token === '(') - Number(token === ')');
    return depth === 0;
  });
  return close < 0 ? ahead : ahead.slice(0, close);
}

/** Returns the value of `type` in import attributes or in a worker's options. */
function typeOption(tokens: string[]): string | undefined {
  const at = tokens.findIndex((token, index) => /^"?type$/.test(token) && tokens[index + 1] === ':');
  return at < 0 ? undefined : literalOf(tokens[at + 2]);
}

function importUse(attributes: string[]): Use {
  const type = typeOption(attributes);
  return type === undefined ? 'module' : (MODULE_TYPES.get(type) ?? 'data');
}

/** Returns how the function named at `at` loads its argument, or undefined if it loads nothing. */
function loaderAt(tokens: string[], at: number): Loader | undefined {
  const args = (): string[] => argumentsAt(tokens, at + 1);
  const worker = (classicUse: Use): Loader => ({
    use: typeOption(args()) === 'module' ? 'module' : classicUse,
    resolution: 'global',
    startsWorker: true,
  });
  const owner = isProperty(tokens, at) ? (tokens[at - 2] ?? '') : undefined;
  switch (tokens[at]) {
    case 'import':
      return owner === undefined ? { use: importUse(args()), resolution: 'dynamic' } : undefined;
    case 'Worker':
    case 'SharedWorker':
      return tokens[at - 1] === 'new' ? worker('worker') : undefined;
    case 'register':
      return owner === 'serviceWorker' ? worker('service-worker') : undefined;
    case 'addModule':
      return owner?.endsWith('Worklet') ? { use: 'module', resolution: 'global' } : undefined;
    case 'importScripts':
      return { use: 'worker-import', resolution: 'global' };
    case 'fetch':
      return /^(?:instantiate|compile)Streaming$/.test(tokens[at - 2] ?? '')
        ? { use: 'wasm', resolution: 'global' }
        : undefined;
    default:
      return undefined;
  }
}

/** Returns the first argument of `new URL('…', import.meta.url)`. Vite writes the second as `''+import.meta.url`. */
function moduleRelativeUrlAt(tokens: string[], at: number): string | undefined {
  if (!matches(tokens, at, 'new', 'URL', '(') || tokens[at + 4] !== ',') return undefined;
  const base = matches(tokens, at + 5, '"', '+') ? at + 7 : at + 5;
  return matches(tokens, base, 'import', '.', 'meta', '.', 'url') ? literalOf(tokens[at + 3]) : undefined;
}

/** Returns the string literals that lead a list of arguments. */
function literalArguments(args: string[]): string[] {
  const literals: string[] = [];
  for (let at = 0; (args[at + 1] ?? ',') === ','; at += 2) {
    const literal = literalOf(args[at]);
    if (literal === undefined) break;
    literals.push(literal);
  }
  return literals;
}

/** Returns the URL of a file that a script only locates, with the use that the file's name implies. */
function locatedUrl(href: string): ScriptUrl[] {
  const [pathname = ''] = href.split(/[?#]/);
  if (!namesFile(pathname)) return [];
  const options = useOfName(pathname) ?? { use: 'data' };
  // A script may well fetch a stylesheet as text, and then its type does not matter.
  return [
    {
      ...(options.use === 'style' ? { use: 'data' } : options),
      href,
      resolution: 'script',
      isOnlyLocated: true,
    },
  ];
}

/** Whether a script compiles WebAssembly only as it streams in. Most fall back to a buffer if the type is wrong. */
function onlyStreamsWasm(tokens: string[]): boolean {
  const members = tokens.filter((_, at) => matches(tokens, at - 2, 'WebAssembly', '.'));
  return (
    members.some((name) => name.endsWith('Streaming')) &&
    !members.some((name) => /^(?:instantiate|compile)$/.test(name))
  );
}

/**
 * Finds the URLs that a script may load, in source order.
 *
 * @param isBuiltAsset Whether a string is the URL of a file that a bundler has emitted along with the script.
 */
export function scriptUrls(tokens: string[], isBuiltAsset: (literal: string) => boolean): ScriptUrls {
  const found: ScriptUrls = { urls: [], computedImports: 0, isModule: false };
  const builtAssets = new Set<string>();
  let isInDeclaration = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at];
    const next = tokens[at + 1] ?? '';
    if ((token === 'import' || token === 'export') && !isProperty(tokens, at) && !/^[(:=,;}]$/.test(next)) {
      found.isModule = true;
      isInDeclaration = token === 'import' ? next !== '.' : next === '{' || next === '*';
    }
    const specifier = isInDeclaration && (token === 'import' || token === 'from') && literalOf(next);
    if (specifier) {
      const hasAttributes = /^(?:with|assert)$/.test(tokens[at + 2] ?? '') && tokens[at + 3] === '{';
      const use = importUse(hasAttributes ? tokens.slice(at + 4, at + 7) : []);
      found.urls.push({ href: specifier, use, resolution: 'static' });
    }
    if (specifier || token === ';') isInDeclaration = false;

    const located = moduleRelativeUrlAt(tokens, at);
    if (located !== undefined) found.urls.push(...locatedUrl(located));
    const literal = literalOf(token);
    if (literal && isBuiltAsset(literal)) builtAssets.add(literal);
    const loader = next === '(' ? loaderAt(tokens, at) : undefined;
    if (loader) at = addCall(found, loader, tokens, at);
  }
  for (const { href } of found.urls) builtAssets.delete(href);
  for (const href of builtAssets) found.urls.push(...locatedUrl(href));
  if (!onlyStreamsWasm(tokens)) for (const url of found.urls) if (url.use === 'wasm') url.use = 'data';
  return found;
}

/** Adds the URLs of the call at `at`, and returns the index of the last token that they were read from. */
function addCall(found: ScriptUrls, loader: Loader, tokens: string[], at: number): number {
  const args = argumentsAt(tokens, at + 1);
  const literals = literalArguments(args);
  for (const href of literals.slice(0, loader.use === 'worker-import' ? undefined : 1))
    found.urls.push({ ...loader, href });
  if (literals.length > 0) return at;
  // Bundlers wrap the URL in further expressions, as in `new Worker('' + new URL('a.js', import.meta.url).href)`.
  for (let offset = 0; offset < args.length; offset++) {
    const href = moduleRelativeUrlAt(args, offset);
    if (href === undefined) continue;
    found.urls.push({ ...loader, href, resolution: 'script' });
    return at + 2 + offset;
  }
  const isMethodDefinition = tokens[at + args.length + 3] === '{';
  if (!isMethodDefinition && loader.use !== 'wasm') found.computedImports++;
  return at;
}
