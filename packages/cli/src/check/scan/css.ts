// Finds the URLs that a browser may load for a stylesheet or a `style` attribute.
import { cssTokens, type Token } from './css-tokens.ts';
import type { RawReference, Use } from './reference.ts';

/** A declaration, a selector or an at-rule's prelude, and the character that ends it. */
interface Statement {
  tokens: Token[];
  end: string;
}

// The properties are listed, so that URLs in `behavior`, `-moz-binding` and hacks such as `_background` are ignored, as
// they are by a browser.
const IMAGE_PROPERTY =
  /^(?:-webkit-)?(?:(?:background|list-style|mask-box)(?:-image)?|(?:border-image|mask-border|mask-box-image)(?:-source)?|content|cursor|box-reflect)$/;
const CORS_IMAGE_PROPERTY = /^(?:(?:-webkit-)?mask(?:-image)?|shape-outside)$/;
const SVG_PROPERTY = /^(?:-webkit-)?(?:(?:backdrop-)?filter|clip-path|fill|stroke|marker(?:-\w+)?)$/;
const FONT_FORMAT = /^(?:(?:woff2?|truetype|opentype)(?:-variations)?|collection)$/i;
const ROOTED_URL = /^(?:\/|https?:)/i;

const isDelimiter = (token: Token | undefined, delimiter: string): boolean =>
  token?.kind === 'delimiter' && token.value === delimiter;
const opens = (token: Token): boolean =>
  token.kind === 'function' || isDelimiter(token, '(') || isDelimiter(token, '[');
const closes = (token: Token): boolean => isDelimiter(token, ')') || isDelimiter(token, ']');

function* statementsOf(css: string, comments: string[]): Generator<Statement> {
  let tokens: Token[] = [];
  let depth = 0;
  for (const token of cssTokens(css, comments)) {
    if (opens(token)) depth++;
    else if (closes(token) && depth > 0) depth--;
    if (depth === 0 && token.kind === 'delimiter' && ';{}'.includes(token.value)) {
      yield { tokens, end: token.value };
      tokens = [];
    } else tokens.push(token);
  }
  yield { tokens, end: ';' };
}

/** Returns the URLs in a value: each `url()`, and the strings directly inside `image-set()`. */
function urlsIn(tokens: Token[]): string[] {
  // A browser drops the whole declaration if it contains a malformed string or URL.
  if (tokens.some(({ kind }) => kind === 'bad')) return [];
  const urls: string[] = [];
  const functions: string[] = [];
  for (const token of tokens) {
    if (opens(token)) functions.push(token.value);
    else if (closes(token)) functions.pop();
    const isUrlString =
      token.kind === 'string' && /^(?:url|(?:-webkit-)?image-set)$/.test(functions.at(-1) ?? '');
    if (token.kind === 'url' || isUrlString) urls.push(token.value);
  }
  return urls;
}

/** Returns the first font URL that a current browser can use. The browser requests the others only if that fails. */
function fontSource(src: Token[]): string | undefined {
  let start = 0;
  for (let end = 0; end <= src.length; end++) {
    if (end < src.length && !isDelimiter(src[end], ',')) continue;
    const source = src.slice(start, end);
    start = end + 1;
    const [url] = urlsIn(source);
    const hint = source.findIndex(({ kind, value }) => kind === 'function' && value === 'format');
    if (url === undefined) continue;
    if (hint < 0 ? !/\.eot(?:$|[?#])/i.test(url) : FONT_FORMAT.test(source[hint + 1]?.value ?? ''))
      return url;
  }
  return undefined;
}

function declarationReferences(property: string, value: Token[]): RawReference[] {
  const referencesAs = (use: Use): RawReference[] => urlsIn(value).map((href) => ({ href, use }));
  // A relative URL in a custom property is resolved where the property is used, which may be another file.
  if (property.startsWith('--')) return referencesAs('image').filter(({ href }) => ROOTED_URL.test(href));
  if (CORS_IMAGE_PROPERTY.test(property))
    return referencesAs('image').map((reference) => ({ ...reference, crossOrigin: 'anonymous' }));
  if (IMAGE_PROPERTY.test(property)) return referencesAs('image');
  return SVG_PROPERTY.test(property) ? referencesAs('svg') : [];
}

/** Returns the imports, images and fonts that CSS references, in source order, and adds its comments to `comments`. */
export function cssReferences(
  css: string,
  place: 'sheet' | 'attribute' = 'sheet',
  comments: string[] = [],
): RawReference[] {
  const rawReferences: RawReference[] = [];
  // This stack holds the at-keyword of each open block, or '' for a block that a selector opens.
  const blocks = place === 'attribute' ? [''] : [];
  let mayImport = place === 'sheet';
  let font: string | undefined;
  const endFontFace = (): void => {
    if (font !== undefined) rawReferences.push({ href: font, use: 'font' });
    font = undefined;
  };
  for (const { tokens, end } of statementsOf(css, comments)) {
    const [first, second] = tokens;
    const keyword = first?.kind === 'at-keyword' ? first.value : '';
    if (end === '{') {
      blocks.push(keyword);
      // Browsers ignore an import that follows a rule.
      mayImport = false;
    } else if (keyword === 'import' && mayImport) {
      const href = second?.kind === 'string' ? second.value : urlsIn(tokens.slice(1, 3))[0];
      if (href !== undefined) rawReferences.push({ href, use: 'style' });
    } else if (first?.kind === 'word' && isDelimiter(second, ':') && blocks.length > 0) {
      const value = tokens.slice(2);
      // The last `src` wins: an earlier one is there for Internet Explorer.
      if (blocks.at(-1) === 'font-face' && first.value === 'src') font = fontSource(value);
      else for (const reference of declarationReferences(first.value, value)) rawReferences.push(reference);
    }
    if (end === '}' && blocks.pop() === 'font-face') endFontFace();
  }
  endFontFace();
  return rawReferences;
}
