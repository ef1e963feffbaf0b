// Finds the URLs that a browser with scripting enabled may load for an HTML page.
import { declaredCharset } from '@mimewise/http/command';
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import { cssReferences } from './css.ts';
import { attribute, elementReferences, isCss, isHtmlElement, keyword, scriptUse } from './elements.ts';
import { ImportMap } from './import-map.ts';
import { loadParsers, withinTime } from './parsers.ts';
import { emptyScan, resolveAll, type Scan } from './reference.ts';
import { type PageScope, scanScript } from './script.ts';
import type { Tokenizer } from './script-tokens.ts';

/** The result of scanning an HTML page. */
export interface PageScan extends Scan, PageScope {
  /** Whether the page lacks a standard doctype (quirks mode), which makes browsers lenient about stylesheet types. */
  isQuirks: boolean;
  /** The charset of a `<meta>` in the head, which browsers follow even if it comes after the first 1,024 bytes. */
  headCharset: string | undefined;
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

function charsetOfMeta({ attrs }: Tree.Element): string | undefined {
  const attributes = attrs.map(({ name, value }) => `${name}="${value.replaceAll('"', "'")}"`);
  return declaredCharset('text/html', Buffer.from(`<meta ${attributes.join(' ')}>`));
}

/** Records what an element says about the page as a whole. */
function notePageFacts(element: Tree.Element, scan: PageScan): void {
  const { tagName, parentNode } = element;
  if (tagName === 'input' && keyword(element, 'type') === 'password') scan.hasPasswordField = true;
  if (tagName === 'script' && keyword(element, 'type') === 'importmap')
    scan.importMap.add(textOf(element), scan.base);
  if (tagName !== 'meta') return;
  if (parentNode?.nodeName === 'head') scan.headCharset ??= charsetOfMeta(element);
  if (keyword(element, 'http-equiv') === 'refresh') scan.refresh ??= attribute(element, 'content');
}

function scanDocument(document: Tree.Document, url: URL, tokenize: Tokenizer): PageScan {
  const scan: PageScan = {
    ...emptyScan(),
    base: url,
    importMap: new ImportMap(),
    isQuirks: document.mode === 'quirks',
    headCharset: undefined,
    refresh: undefined,
    hasPasswordField: false,
  };
  const inlineScripts: string[] = [];
  let base: URL | undefined;
  for (const node of nodesOf(document)) {
    if ('data' in node) scan.comments.push(node.data);
    if (!('tagName' in node)) continue;
    const href = isHtmlElement(node) && node.tagName === 'base' ? attribute(node, 'href') : undefined;
    if (href !== undefined) base ??= URL.canParse(href, url.href) ? new URL(href, url) : url;
    scan.base = base ?? url;
    notePageFacts(node, scan);
    if (node.tagName === 'script' && scriptUse(node) && attribute(node, 'src') === undefined)
      inlineScripts.push(textOf(node));
    const style = attribute(node, 'style');
    const rawReferences = [
      ...elementReferences(node),
      ...(node.tagName === 'style' && isCss(node) ? cssReferences(textOf(node), 'sheet', scan.comments) : []),
      ...(style ? cssReferences(style, 'attribute') : []),
    ];
    for (const reference of resolveAll(rawReferences, scan.base)) scan.references.push(reference);
  }
  // Scripts come last, because an import map further down still applies to their dynamic imports.
  for (const code of inlineScripts)
    scanScript(code, { url: scan.base, page: scan, worker: undefined }, tokenize, scan);
  return scan;
}

/** Scans an HTML page. Returns undefined if that takes longer than `timeout` milliseconds. */
export async function scanPage(html: string, url: URL, timeout: number): Promise<PageScan | undefined> {
  const { parse, tokenize } = await loadParsers();
  return withinTime(timeout, () => scanDocument(parse(html), url, tokenize));
}
