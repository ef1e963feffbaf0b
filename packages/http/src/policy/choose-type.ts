// Which type a response gets: the table in docs/middleware.md.
import { canonical, DEFAULT_TYPE, essence, isText } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { isMarkup, isScript, isXml } from './active-types.ts';
import type { ResponseFacts } from './facts.ts';
import { isJson, looksLikeJson } from './json-text.ts';
import type { Policy } from './options.ts';
import { requestPath } from './request-path.ts';
import { wellKnownType } from './well-known.ts';

const HTML_ROOT =
  /^(?:!doctype\s+html|html|head|body|title|meta|link|script|style|template|iframe|h[1-6]|div|span|p|a|b|i|em|strong|br|hr|img|table|tr|td|ul|ol|li|form|input|button|main|nav|header|footer|section|article|pre)$/i;

/** A string takes its URL's type only where that cannot turn a page into an asset, or plain text into a page. */
function typeForString(text: string, named: string | undefined): string | undefined {
  if (!named || !isText(named)) return undefined;
  const start = text.slice(0, 2048).trimStart();
  if (!start.startsWith('<')) return isMarkup(named) ? undefined : named;
  if (!isXml(named)) return undefined;
  if (start.startsWith('<?xml')) return named;
  const root = /^<(!doctype\s+\w+|[\w:-]+)/i.exec(start.replace(/<!--.*?-->\s*/gs, ''))?.[1] ?? '';
  const fits = named === 'image/svg+xml' ? /svg$/i.test(root) : root !== '' && !HTML_ROOT.test(root);
  return fits ? named : undefined;
}

/** The type that content shows, with everything that could run reduced to plain text. */
export function sniffedType(bytes: Uint8Array): string | undefined {
  const type = detect(bytes);
  return type && (isMarkup(type) || isScript(type)) ? 'text/plain' : type;
}

/** Whether the body came already encoded, as through a proxy, so that its content cannot be seen. */
export function cameEncoded({ contentEncoding, isEncodedInApp }: ResponseFacts): boolean {
  return contentEncoding !== undefined && !isEncodedInApp;
}

/** The first bytes of the content itself; those of a range or an encoded body tell nothing. */
export function leadingBytes(facts: ResponseFacts): Uint8Array | undefined {
  const { body, status } = facts;
  return typeof body === 'object' && status !== 206 && !cameEncoded(facts) ? body : undefined;
}

/** `a.css.gz` sent with its coding is a stylesheet. */
function withoutCodingSuffix(name: string, coding: string | undefined): string {
  const suffix = coding && { gzip: '.gz', br: '.br', zstd: '.zst' }[coding];
  return suffix && name.endsWith(suffix) ? name.slice(0, -suffix.length) : name;
}

function typeForFile(facts: ResponseFacts, { types }: Policy): string | undefined {
  const guess = essence(facts.contentType ?? '') ?? DEFAULT_TYPE;
  const file = facts.file && withoutCodingSuffix(facts.file, facts.contentEncoding);
  const path = requestPath(facts.url);
  // Not for a fallback page, which has another name.
  const required = file?.endsWith(path.slice(path.lastIndexOf('/') + 1) || '/') && wellKnownType(path);
  if (required) return required;
  const named = file && types.lookup(`./${file}`);
  if (guess === DEFAULT_TYPE) return named || undefined;
  // Senders are recognised by their habits. Should an app have the same, its plain text must not become a page.
  if (named) return isMarkup(named) && !isMarkup(guess) ? guess : named;
  // An index file on HEAD or 304: the guess is the only trace of its extension.
  return types.lookup(types.extension(guess) ?? '') ?? canonical(guess);
}

/** Clients fail on such a string if it is labelled JSON. */
function isOtherTextThanJson(facts: ResponseFacts): boolean {
  const { body, stringCharset, status, isWholeBody } = facts;
  if (typeof body !== 'string' || !stringCharset || status === 206 || cameEncoded(facts)) return false;
  return !looksLikeJson(body, isWholeBody);
}

/** The type that replaces the response's own, or undefined to keep that. */
export function chooseType(
  facts: ResponseFacts,
  policy: Policy,
): { type: string; isSniffed?: true } | undefined {
  const { contentType, origin, status, method, body } = facts;
  if (contentType !== undefined && origin === 'app') return undefined;
  const hasContent = (status >= 200 && status < 300 && status !== 204 && status !== 205) || status === 304;
  if (!hasContent && origin !== 'file') return undefined;

  let type: string | undefined;
  if (origin === 'file') type = typeForFile(facts, policy);
  else if (method === 'GET' || method === 'HEAD') {
    const path = withoutCodingSuffix(requestPath(facts.url), facts.contentEncoding);
    type = wellKnownType(path) ?? policy.types.lookup(path);
    if (type && isJson(type) && isOtherTextThanJson(facts)) type = undefined;
  }
  if (contentType !== undefined && origin === 'framework' && typeof body === 'string') {
    type = typeForString(body, type);
    return type === undefined ? undefined : { type };
  }
  if (type !== undefined) return { type };

  const bytes = policy.sniff ? leadingBytes(facts) : undefined;
  const sniffed = bytes && sniffedType(bytes);
  if (sniffed) return { type: sniffed, isSniffed: true };
  return policy.defaultType === undefined ? undefined : { type: policy.defaultType };
}
