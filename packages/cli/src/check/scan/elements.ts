// Finds the URLs in the attributes of one HTML or SVG element.
import { isScript } from '@mimewise/http/command';
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import type { RawReference, Use } from './reference.ts';
import { srcsetUrls } from './srcset.ts';

const PRELOADS = new Map<string, Use>([
  ['script', 'script'],
  ['style', 'style'],
  ['image', 'image'],
  ['font', 'font'],
  ['track', 'track'],
  ['fetch', 'data'],
]);
const ICON_RELATION = /^(?:icon|mask-icon|apple-touch-icon(?:-precomposed)?)$/;

/** Returns the value of an attribute. */
export const attribute = (element: Tree.Element, name: string): string | undefined =>
  element.attrs.find((each) => each.name === name)?.value;

/** Returns the value of an attribute in lower case and without surrounding space, or '' if it is absent. */
export const keyword = (element: Tree.Element, name: string): string =>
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
export function scriptUse(element: Tree.Element): Use | undefined {
  const language = attribute(element, 'type') === undefined && keyword(element, 'language');
  const type = language ? `text/${language}` : keyword(element, 'type');
  if (type === 'module') return 'module';
  return (type === '' || isScript(type)) && attribute(element, 'nomodule') === undefined
    ? 'script'
    : undefined;
}

/** Whether the `type` of a `<style>` or `<link>` is CSS. */
export const isCss = (element: Tree.Element): boolean =>
  /^(?:text\/css\s*(?:;|$)|$)/.test(keyword(element, 'type'));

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
    case 'image':
    case 'feImage':
      return attributeReferences(element, 'href', 'image');
    case 'use':
      return attributeReferences(element, 'href', 'svg');
    default:
      return [];
  }
}

/** Whether an element is an HTML element, and not one of SVG or MathML. */
export function isHtmlElement(element: Tree.Element): boolean {
  return element.namespaceURI === 'http://www.w3.org/1999/xhtml';
}

/** Returns the URLs in an element's attributes, other than `style`. */
export function elementReferences(element: Tree.Element): RawReference[] {
  const references = isHtmlElement(element) ? htmlReferences(element) : svgReferences(element);
  if (references.length === 0) return references;
  const parent = element.parentNode as Tree.Element;
  const corsElement = /^(?:audio|video)$/.test(parent.tagName) ? parent : element;
  const needsCredentials = keyword(corsElement, 'crossorigin') === 'use-credentials';
  const corsState = needsCredentials ? 'use-credentials' : 'anonymous';
  return references.map((reference) => {
    // A video's poster is loaded without CORS, whatever the attribute says.
    const isPoster = element.tagName === 'video' && reference.use === 'image';
    const usesCors = attribute(corsElement, 'crossorigin') !== undefined && !isPoster;
    const fallbackCharset = attribute(element, 'charset');
    return { ...reference, crossOrigin: usesCors ? corsState : undefined, fallbackCharset };
  });
}
