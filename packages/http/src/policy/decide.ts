import { format, isText, parse } from '@mimewise/core';
import { cameEncoded, leadingBytes, type ResponseFacts } from './facts.ts';
import { DEFAULT_POLICY, isCharsetName, type Policy } from './options.ts';
import { requestPath } from './request-path.ts';
import { isXml } from './type/active-types.ts';
import { chooseType } from './type/choose-type.ts';
import { charsetOfContent, isInconclusiveStart } from './type/content-charset.ts';
import { guessFromUrl } from './type/url-type.ts';

// Proxies hold back a compressed event stream, so nothing turns its compression on. It is always UTF-8, and some
// clients refuse its type with a parameter.
const EVENT_STREAM = 'text/event-stream';

/** What mimewise makes of a response. */
export interface MimeDecision {
  /** The media type, without parameters. */
  type: string | undefined;
  charset: string | undefined;
  /** Whether this response may be compressed. */
  compressible: boolean;
}

/** A decision, with the headers that follow from it. */
export interface Verdict extends MimeDecision {
  contentType: string | undefined;
  /** The body is an `.svgz`, which is sent as SVG with `Content-Encoding: gzip`. */
  isSvgz: boolean;
  varies: boolean;
  /** The body's first bytes could change this: they may show a type, declare a charset, or be an `.svgz`. */
  dependsOnBody: boolean;
  /** The bytes that have been seen are too few to settle the charset. */
  needsMoreBody: boolean;
}

/** What the `charset` option says for a type: a name, false for none, or undefined for the default. */
function statedCharset({ charset: option }: Policy, type: string, url: string): string | false | undefined {
  const chosen = typeof option === 'function' ? option(type, requestPath(url)) : option;
  if (chosen === false) return false;
  // JSON and YAML are UTF-8 by definition, and XML declares its own, so a blanket name skips them.
  const applies = isCharsetName(chosen) && (typeof option === 'function' || type.startsWith('text/'));
  return applies ? chosen.toLowerCase() : undefined;
}

/** The charset that the options give a text type whose content names none. */
export function configuredCharset(policy: Policy, type: string, url: string): string | undefined {
  return (statedCharset(policy, type, url) ?? policy.types.charset(type)) || undefined;
}

/** Whether a type may carry a charset. */
export function takesCharset(policy: Policy, type: string): boolean {
  return type !== EVENT_STREAM && (isText(type) || policy.types.charset(type) !== undefined);
}

/** Whether a type is worth compressing; undefined where that is unknown. */
export function isCompressibleType(
  type: string,
  policy: Policy = DEFAULT_POLICY,
  url = '/',
): boolean | undefined {
  if (type === EVENT_STREAM) return false;
  const override = policy.compressible?.(type, requestPath(url));
  return typeof override === 'boolean' ? override : policy.types.isCompressible(type);
}

/** Whether a Cache-Control value forbids changing the coding. */
export function forbidsTransform(cacheControl: string | undefined): boolean {
  return cacheControl !== undefined && /(?:^|,)\s*no-transform\s*(?:,|$)/i.test(cacheControl);
}

/** Whether the bytes so far leave the charset open. Another file server has claimed one for its file anyway. */
function needsMoreBytes(type: string, facts: ResponseFacts): boolean {
  const bytes = facts.isWholeBody || facts.origin === 'file' ? undefined : leadingBytes(facts);
  return bytes !== undefined && isInconclusiveStart(type, bytes);
}

/** Whether the content is unknown, so that a default charset could overrule its declaration or contradict it. */
function isContentUnknown(type: string, facts: ResponseFacts, isChosenByApp: boolean): boolean {
  if (facts.origin === 'file') return false;
  const isHidden = facts.isBodyUnseen || (facts.status === 206 && typeof facts.body !== 'string');
  return (
    cameEncoded(facts) ||
    (isHidden && isChosenByApp && type.startsWith('text/')) ||
    needsMoreBytes(type, facts)
  );
}

function charsetFor(
  type: string,
  facts: ResponseFacts,
  policy: Policy,
  isChosenByApp: boolean,
): string | undefined {
  if (policy.charset === false) return undefined;
  if (isContentUnknown(type, facts, isChosenByApp))
    return statedCharset(policy, type, facts.url) || undefined;
  const configured = configuredCharset(policy, type, facts.url);
  // A string's encoding is a fact, whatever the options or its own declaration say.
  if (typeof facts.body === 'string') return configured || isXml(type) ? facts.stringCharset : undefined;
  const bytes = leadingBytes(facts);
  return bytes && configured ? charsetOfContent(type, bytes, facts.isWholeBody, configured) : configured;
}

function isSvgz(facts: ResponseFacts, isChosenByApp: boolean): boolean {
  if (
    facts.contentEncoding ||
    typeof facts.body === 'string' ||
    !/\.svgz$/i.test(facts.file ?? requestPath(facts.url))
  )
    return false;
  const bytes = leadingBytes(facts);
  return bytes ? bytes[0] === 0x1f : !isChosenByApp;
}

/** Decides a response's type, charset, compressibility and Vary. */
export function decide(facts: ResponseFacts, policy: Policy): Verdict {
  const chosen = chooseType(facts, policy);
  let contentType = chosen ?? facts.contentType;
  const parsed = contentType === undefined ? undefined : parse(contentType);
  const type = parsed?.essence;
  let charset = parsed?.parameters.get('charset')?.toLowerCase();
  const lacksCharset = type !== undefined && !charset && takesCharset(policy, type);
  if (parsed && chosen && charset && typeof facts.body === 'string') {
    // The charset in `defaultType` is meant for bytes.
    charset = facts.stringCharset;
    contentType = format(parsed, { charset });
  } else if (lacksCharset) {
    charset = charsetFor(type, facts, policy, chosen === undefined);
    if (charset) contentType = `${contentType?.replace(/[; \t]*$/, '')}; charset=${charset}`;
  }
  const svgz = type === 'image/svg+xml' && isSvgz(facts, chosen === undefined);
  const isEncoded = svgz || facts.contentEncoding !== undefined;
  // A 304 of unknown type may stand for a compressed 200, and its Vary replaces the one that caches stored.
  const suits = type ? isCompressibleType(type, policy, facts.url) === true : facts.status === 304;
  const isForced = facts.wantsCompression === true && type !== EVENT_STREAM;
  const isNegotiable = (suits || isForced) && !forbidsTransform(facts.cacheControl);
  return {
    type,
    charset,
    compressible: isNegotiable && !isEncoded && facts.status !== 206,
    contentType,
    isSvgz: svgz,
    varies: policy.vary && (isNegotiable || isEncoded),
    dependsOnBody:
      !cameEncoded(facts) &&
      (lacksCharset ||
        type === 'image/svg+xml' ||
        (facts.contentType === undefined && (policy.sniff || guessFromUrl(facts, policy) !== undefined))),
    needsMoreBody: lacksCharset && policy.charset !== false && needsMoreBytes(type, facts),
  };
}
