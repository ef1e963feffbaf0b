// The URLs that a browser with scripting may load for a page.
import { runInNewContext } from 'node:vm';
import { isScript } from '@mimewise/http/command';
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import { cssMentions } from './css.ts';
import { type Mention, type Reference, resolveAll, type Use } from './reference.ts';
import { srcsetUrls } from './srcset.ts';

/** What a page holds. */
export interface PageScan {
  references: Reference[];
  /** Whether it lacks a standard doctype, which makes browsers lenient about stylesheets. */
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

function named(element: Tree.Element, name: string, use: Use | undefined): Mention[] {
  const href = attribute(element, name);
  return href === undefined || use === undefined ? [] : [{ href, use }];
}

function candidates(element: Tree.Element, name: string): Mention[] {
  return srcsetUrls(attribute(element, name) ?? '').map((href) => ({ href, use: 'image' }));
}

/** "Prepare the script element": any other type marks data, which is not fetched. */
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

function linkMentions(element: Tree.Element): Mention[] {
  const uses = [...new Set(keyword(element, 'rel').split(/\s+/))].map((relation) =>
    linkUse(element, relation),
  );
  return [
    ...uses.flatMap((use) => named(element, 'href', use)),
    ...(uses.includes('image') ? candidates(element, 'imagesrcset') : []),
  ];
}

function styleMentions(element: Tree.Element): Mention[] {
  const css = element.childNodes.map((node) => ('value' in node ? node.value : '')).join('');
  return isCss(element) ? cssMentions(css) : [];
}

function sourceMentions(element: Tree.Element): Mention[] {
  const parent = element.parentNode as Tree.Element;
  if (parent.tagName === 'picture') return candidates(element, 'srcset');
  // A player's own `src` overrules its sources.
  const isUsed = /^(?:audio|video)$/.test(parent.tagName) && attribute(parent, 'src') === undefined;
  return isUsed ? named(element, 'src', 'media') : [];
}

function htmlMentions(element: Tree.Element): Mention[] {
  switch (element.tagName) {
    case 'script':
      return named(element, 'src', scriptUse(element));
    case 'link':
      return linkMentions(element);
    case 'style':
      return styleMentions(element);
    case 'img':
      return [...named(element, 'src', 'image'), ...candidates(element, 'srcset')];
    case 'source':
      return sourceMentions(element);
    case 'video':
      return [...named(element, 'src', 'media'), ...named(element, 'poster', 'image')];
    case 'audio':
      return named(element, 'src', 'media');
    case 'track':
      return named(element, 'src', 'track');
    case 'input':
      return keyword(element, 'type') === 'image' ? named(element, 'src', 'image') : [];
    case 'body':
    case 'table':
    case 'td':
    case 'th':
      return named(element, 'background', 'image');
    default:
      return [];
  }
}

/** parse5 gives `xlink:href` the name `href` too. */
function svgMentions(element: Tree.Element): Mention[] {
  switch (element.tagName) {
    case 'script':
      return named(element, 'href', scriptUse(element));
    case 'style':
      return styleMentions(element);
    case 'image':
    case 'feImage':
      return named(element, 'href', 'image');
    case 'use':
      return named(element, 'href', 'svg');
    default:
      return [];
  }
}

/** In document order, without recursion. A template's content is inert, unless it is a shadow root. */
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
    const mentions = [
      ...(isHtml ? htmlMentions(element) : svgMentions(element)),
      ...(style ? cssMentions(style, 'attribute') : []),
    ];
    for (const reference of resolveAll(mentions, base ?? url)) references.push(reference);
  }
  return { references, isQuirks: document.mode === 'quirks' };
}

/** Scans a page; undefined if that takes longer than `timeout` milliseconds. */
export async function scanPage(html: string, url: URL, timeout: number): Promise<PageScan | undefined> {
  // Here, so that no other command pays for loading it.
  const { parse } = await import('parse5');
  try {
    // Parsing takes quadratic time on deep nesting, and only `vm` can stop synchronous work.
    return runInNewContext('run()', { run: () => scan(parse(html), url) }, { timeout }) as PageScan;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}
