// Finds the URLs that a browser may load for a script, and resolves them.
import { ImportMap } from './import-map.ts';
import { type Reference, resolveAll, type Scan } from './reference.ts';
import { literalOf, scriptTokens, type Tokenizer } from './script-tokens.ts';
import { type ScriptUrl, scriptUrls } from './script-urls.ts';

/** What the scripts of a page share. */
export interface PageScope {
  base: URL;
  importMap: ImportMap;
}

/** Where a script runs. */
export interface ScriptContext {
  /** The script's URL, or the page's base URL if the script is inline. */
  url: URL;
  /** Undefined if the script is checked without its page. */
  page: PageScope | undefined;
  worker: URL | undefined;
}

const NO_IMPORT_MAP = new ImportMap();

/** Returns the stylesheets that Vite loads along with lazy chunks. It lists them relative to the site's base path. */
function viteStylesheets(tokens: string[], scriptUrl: URL, imports: Reference[]): Reference[] {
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

/** Returns the URL that `href` stands for, or undefined if that cannot be known or the import fails. */
function resolve(
  { href, resolution, use }: ScriptUrl,
  { url, page, worker }: ScriptContext,
): URL | undefined {
  // Import maps do not apply in workers.
  if (resolution === 'static' || resolution === 'dynamic')
    return ((!worker && page?.importMap) || NO_IMPORT_MAP).resolve(href, url);
  const globalBase = worker ?? (use === 'worker-import' ? undefined : page?.base);
  const base = resolution === 'script' || (!page && href.startsWith('/')) ? url : globalBase;
  return base && URL.canParse(href, base.href) ? new URL(href, base) : undefined;
}

/** Adds what a script references to `scan`, and returns whether it has a module's syntax and could be read to its end. */
export function scanScript(
  code: string,
  context: ScriptContext,
  tokenize: Tokenizer,
  scan: Scan,
): { isModule: boolean; isWhole: boolean } {
  const { tokens, comments, isWhole } = scriptTokens(code, tokenize);
  const { urls, computedImports, isModule } = scriptUrls(tokens);
  const references = urls.flatMap((scriptUrl) => {
    const { resolution, startsWorker, ...reference } = scriptUrl;
    const url = resolve(scriptUrl, context);
    // A dynamic import of a bare name, such as `fs`, is usually in a branch that browsers do not run.
    if (!url && resolution === 'static' && context.page) scan.unresolvedImports.push(reference.href);
    else if (!url) scan.computedImports++;
    const worker = startsWorker ? url : context.worker;
    return url ? resolveAll([{ ...reference, href: url.href, worker }], url) : [];
  });
  for (const reference of [...references, ...viteStylesheets(tokens, context.url, references)])
    scan.references.push(reference);
  scan.comments.push(comments.join(''));
  scan.computedImports += computedImports;
  scan.mayAddImportMap ||= tokens.some((token) => token.includes('importmap'));
  return { isModule, isWhole };
}
