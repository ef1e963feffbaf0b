// Finds the URLs that a browser may load for a script, and resolves them.
import { isBuiltAsset, mayBeLibraryDefault, viteStylesheets } from './bundlers.ts';
import { ImportMap } from './import-map.ts';
import { resolveAll, type Scan } from './reference.ts';
import { type Acorn, scriptTokens } from './script-tokens.ts';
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

/** Adds what a script references to `scan`, and returns whether it has a module's syntax. */
export function scanScript(
  code: string,
  context: ScriptContext,
  acorn: Acorn,
  scan: Scan,
): { isModule: boolean } {
  const { tokens, comments, isWhole } = scriptTokens(code, acorn);
  const { urls, computedImports, isModule } = scriptUrls(tokens, (literal) =>
    isBuiltAsset(literal, context.url),
  );
  const references = urls.flatMap((scriptUrl) => {
    const { resolution, startsWorker, isOnlyLocated, ...reference } = scriptUrl;
    const url = resolve(scriptUrl, context);
    // A dynamic import of a bare name, such as `fs`, is usually in a branch that browsers do not run.
    if (!url && resolution === 'static' && context.page) scan.unresolvedImports.push(reference.href);
    else if (!url) scan.computedImports++;
    if (!url) return [];
    const worker = startsWorker ? url : context.worker;
    const mayBeUnused = isOnlyLocated && mayBeLibraryDefault(reference.href, url, context.url, tokens);
    return resolveAll([{ ...reference, href: url.href, worker, mayBeUnused }], url);
  });
  for (const reference of [...references, ...viteStylesheets(tokens, context.url, references)])
    scan.references.push(reference);
  scan.comments.push(comments.join(''));
  scan.computedImports += computedImports;
  scan.mayAddImportMap ||= tokens.some((token) => token.includes('importmap'));
  scan.hasSyntaxError ||= !isWhole;
  return { isModule };
}
