// Finds the URLs that a browser with scripting enabled may load for an HTML page.
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import { cssReferences } from './css.ts';
import { attribute, elementReferences, isCss, isHtmlElement, keyword, scriptUse } from './elements.ts';
import { ImportMap } from './import-map.ts';
import { loadParsers, withinTime } from './parsers.ts';
import { emptyScan, resolveAll, type Scan } from './reference.ts';
import { type PageScope, scanScript } from './script.ts';
import type { Acorn } from './script-tokens.ts';

/** The result of scanning an HTML page. */
export interface PageScan extends Scan, PageScope {
  /** Whether the page lacks a standard doctype (quirks mode), which makes browsers lenient about stylesheet types. */
  isQuirks: boolean;
  /** The content of `<meta http-equiv="refresh">`. */
  refresh: string | undefined;
  hasPasswordField: boolean;
}

const textOf = (element: Tree.Element): string =>
  element.childNodes.map((node) => ('value' in node ? node.value : '')).join('');

/**
 * Yields the nodes in document order, without recursion. A template's content is inert and is skipped, unless it is a
 * declarative shadow root.
 */
function* nodesOf(document: Tree.Document): Generator<Tree.ChildNode> {
  const pending = document.childNodes.toReversed();
  for (let node = pending.pop(); node; node = pending.pop()) {
    yield node;
    if (!('tagName' in node)) continue;
    const parent =
      'content' in node && /^(?:open|closed)$/.test(keyword(node, 'shadowrootmode')) ? node.content : node;
    for (const child of parent.childNodes.toReversed()) pending.push(child);
  }
}

/** Records what an element says about the page as a whole. */
function notePageFacts(element: Tree.Element, scan: PageScan): void {
  const { tagName } = element;
  if (tagName === 'input' && keyword(element, 'type') === 'password') scan.hasPasswordField = true;
  if (tagName === 'script' && keyword(element, 'type') === 'importmap')
    scan.importMap.add(textOf(element), scan.base);
  if (tagName === 'meta' && keyword(element, 'http-equiv') === 'refresh')
    scan.refresh ??= attribute(element, 'content');
}

function scanDocument(document: Tree.Document, url: URL, acorn: Acorn): PageScan {
  const scan: PageScan = {
    ...emptyScan(),
    base: url,
    importMap: new ImportMap(),
    isQuirks: document.mode === 'quirks',
    refresh: undefined,
    hasPasswordField: false,
  };
  const classicScripts: Tree.Element[] = [];
  const scanInline = (script: Tree.Element): void =>
    void scanScript(textOf(script), { url: scan.base, page: scan, worker: undefined }, acorn, scan);
  let base: URL | undefined;
  for (const node of nodesOf(document)) {
    if ('data' in node) scan.comments.push(node.data);
    if (!('tagName' in node)) continue;
    const href = isHtmlElement(node) && node.tagName === 'base' ? attribute(node, 'href') : undefined;
    if (href !== undefined) base ??= URL.canParse(href, url.href) ? new URL(href, url) : url;
    scan.base = base ?? url;
    notePageFacts(node, scan);
    const inlineUse = node.tagName === 'script' && attribute(node, 'src') === undefined && scriptUse(node);
    if (inlineUse === 'module') scanInline(node);
    else if (inlineUse) classicScripts.push(node);
    const style = attribute(node, 'style');
    const rawReferences = [
      ...elementReferences(node),
      ...(node.tagName === 'style' && isCss(node) ? cssReferences(textOf(node), 'sheet', scan.comments) : []),
      ...(style ? cssReferences(style, 'attribute') : []),
    ];
    for (const reference of resolveAll(rawReferences, scan.base)) scan.references.push(reference);
  }
  // Classic scripts come last, because an import map further down still applies to their dynamic imports.
  classicScripts.forEach(scanInline);
  // A URL such as `/page#icon` on `/page` names an element of the page itself.
  scan.references = scan.references.filter((each) => each.use !== 'svg' || each.url.href !== url.href);
  return scan;
}

/** Scans an HTML page. Returns undefined if that takes longer than `timeout` milliseconds. */
export async function scanPage(html: string, url: URL, timeout: number): Promise<PageScan | undefined> {
  const { parse, acorn } = await loadParsers();
  return withinTime(timeout, () => scanDocument(parse(html), url, acorn));
}
