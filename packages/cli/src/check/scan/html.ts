// Finds the URLs that a browser with scripting enabled may load for an HTML page.
import { runInNewContext } from 'node:vm';
import { isScript } from '@mimewise/http/command';
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import { cssReferences } from './css.ts';
import { type RawReference, type Reference, resolveAll, type Use } from './reference.ts';
import { srcsetUrls } from './srcset.ts';

/** The result of scanning an HTML page. */
export interface PageScan {
  references: Reference[];
  /** Whether the page lacks a standard doctype (quirks mode), which makes browsers lenient about stylesheet types. */
  isQuirks: boolean;
}

const PRELOADS = new Map<string, Use>([
  ['script', 'script'],
  ['style', 'style'],
  ['image', 'image'],
  ['font', 'font'],
  ['track', 'track'],
  ['fetch', 'data'],
]);
const ICON_RELATION = /^(?:icon|mask-icon|apple-touch-icon(?:-precomposed)?)$/;

const attribute = (element: Tree.Element, name: string): string | undefined =>
  element.attrs.find((each) => each.name === name)?.value;
const keyword = (element: Tree.Element, name: string): string =>
  attribute(element, name)?.trim().toLowerCase() ?? '';

function attributeReferences(element: Tree.Element, name: string, use: Use | undefined): RawReference[] {
  const href = attribute(element, name);
  return href === undefined || use === undefined ? [] : [{ href, use }];
}

function srcsetReferences(element: Tree.Element, name: string): RawReference[] {
  return srcsetUrls(attribute(element, name) ?? '').map((href) => ({ href, use: 'image' }));
}

/**
 * Returns how a `<script>` is loaded, following "prepare the script element" in the HTML Standard. A type other than
 * JavaScript or `module` marks a data block, which is not fetched.
 */
function scriptUse(element: Tree.Element): Use | undefined {
  const language = attribute(element, 'type') === undefined && keyword(element, 'language');
  const type = language ? `text/${language}` : keyword(element, 'type');
  if (type === 'module') return 'module';
  return (type === '' || isScript(type)) && attribute(element, 'nomodule') === undefined
    ? 'script'
    : undefined;
}

const isCss = (element: Tree.Element): boolean => /^(?:text\/css\s*(?:;|$)|$)/.test(keyword(element, 'type'));

function linkUse(element: Tree.Element, relation: string): Use | undefined {
  const destination = keyword(element, 'as');
  if (relation === 'stylesheet')
    return isCss(element) && attribute(element, 'disabled') === undefined ? 'style' : undefined;
  if (relation === 'preload') return PRELOADS.get(destination);
  if (relation === 'modulepreload')
    return destination === 'json' || destination === 'style' ? 'data' : 'module';
  if (relation === 'manifest') return 'manifest';
  return ICON_RELATION.test(relation) ? 'icon' : undefined;
}

function linkReferences(element: Tree.Element): RawReference[] {
  const uses = [...new Set(keyword(element, 'rel').split(/\s+/))].map((relation) =>
    linkUse(element, relation),
  );
  return [
    ...uses.flatMap((use) => attributeReferences(element, 'href', use)),
    ...(uses.includes('image') ? srcsetReferences(element, 'imagesrcset') : []),
  ];
}

function styleReferences(element: Tree.Element): RawReference[] {
  const css = element.childNodes.map((node) => ('value' in node ? node.value : '')).join('');
  return isCss(element) ? cssReferences(css) : [];
}

function sourceReferences(element: Tree.Element): RawReference[] {
  const parent = element.parentNode as Tree.Element;
  if (parent.tagName === 'picture') return srcsetReferences(element, 'srcset');
  // A `src` on the `<audio>` or `<video>` element overrides its `<source>` children.
  const isUsed = /^(?:audio|video)$/.test(parent.tagName) && attribute(parent, 'src') === undefined;
  return isUsed ? attributeReferences(element, 'src', 'media') : [];
}

function htmlReferences(element: Tree.Element): RawReference[] {
  switch (element.tagName) {
    case 'script':
      return attributeReferences(element, 'src', scriptUse(element));
    case 'link':
      return linkReferences(element);
    case 'style':
      return styleReferences(element);
    case 'img':
      return [...attributeReferences(element, 'src', 'image'), ...srcsetReferences(element, 'srcset')];
    case 'source':
      return sourceReferences(element);
    case 'video':
      return [
        ...attributeReferences(element, 'src', 'media'),
        ...attributeReferences(element, 'poster', 'image'),
      ];
    case 'audio':
      return attributeReferences(element, 'src', 'media');
    case 'track':
      return attributeReferences(element, 'src', 'track');
    case 'input':
      return keyword(element, 'type') === 'image' ? attributeReferences(element, 'src', 'image') : [];
    case 'body':
    case 'table':
    case 'td':
    case 'th':
      return attributeReferences(element, 'background', 'image');
    default:
      return [];
  }
}

/** Returns the URLs that an SVG element references. parse5 also reports `xlink:href` under the name `href`. */
function svgReferences(element: Tree.Element): RawReference[] {
  switch (element.tagName) {
    case 'script':
      return attributeReferences(element, 'href', scriptUse(element));
    case 'style':
      return styleReferences(element);
    case 'image':
    case 'feImage':
      return attributeReferences(element, 'href', 'image');
    case 'use':
      return attributeReferences(element, 'href', 'svg');
    default:
      return [];
  }
}

/**
 * Yields the elements in document order, without recursion. A template's content is inert and is skipped, unless it is
 * a declarative shadow root.
 */
function* elementsOf(document: Tree.Document): Generator<Tree.Element> {
  const pending = document.childNodes.toReversed();
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (!('tagName' in node)) continue;
    yield node;
    const parent =
      'content' in node && /^(?:open|closed)$/.test(keyword(node, 'shadowrootmode')) ? node.content : node;
    for (const child of parent.childNodes.toReversed()) pending.push(child);
  }
}

function scan(document: Tree.Document, url: URL): PageScan {
  const references: Reference[] = [];
  let base: URL | undefined;
  for (const element of elementsOf(document)) {
    const isHtml = element.namespaceURI === 'http://www.w3.org/1999/xhtml';
    const href = isHtml && element.tagName === 'base' ? attribute(element, 'href') : undefined;
    if (href !== undefined) base ??= URL.canParse(href, url.href) ? new URL(href, url) : url;
    const style = attribute(element, 'style');
    const rawReferences = [
      ...(isHtml ? htmlReferences(element) : svgReferences(element)),
      ...(style ? cssReferences(style, 'attribute') : []),
    ];
    for (const reference of resolveAll(rawReferences, base ?? url)) references.push(reference);
  }
  return { references, isQuirks: document.mode === 'quirks' };
}

/** Scans an HTML page. Returns undefined if that takes longer than `timeout` milliseconds. */
export async function scanPage(html: string, url: URL, timeout: number): Promise<PageScan | undefined> {
  // parse5 is imported lazily, so that other subcommands do not pay for loading it.
  const { parse } = await import('parse5');
  try {
    // Parsing takes quadratic time on deep nesting, and only `vm` can stop synchronous work.
    return runInNewContext('run()', { run: () => scan(parse(html), url) }, { timeout }) as PageScan;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}
