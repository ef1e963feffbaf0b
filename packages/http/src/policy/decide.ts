// Decides a response's Content-Type, charset, compressibility and Vary from the facts about it and the options.
import { format, isText, parse } from '@mimewise/core';
import { cameEncoded, leadingBytes, type ResponseFacts } from './facts.ts';
import { DEFAULT_POLICY, isCharsetName, type Policy } from './options.ts';
import { requestPath } from './request-path.ts';
import { isXml } from './type/active-types.ts';
import { chooseType } from './type/choose-type.ts';
import { charsetOfContent, isInconclusiveStart } from './type/content-charset.ts';
import { guessFromUrl } from './type/url-type.ts';

// Proxies buffer a compressed event stream, so no option enables its compression. It gets no charset either, because it
// is always UTF-8 and some clients reject the type if it has a parameter.
const EVENT_STREAM = 'text/event-stream';

/** The type, charset and compressibility that mimewise decided on for a response. */
export interface MimeDecision {
  /** The media type, without parameters. */
  type: string | undefined;
  charset: string | undefined;
  /** Whether this response may be compressed. */
  compressible: boolean;
}

/** A decision, with the headers that follow from it. */
export interface Verdict extends MimeDecision {
  /** The full Content-Type value, with its parameters. */
  contentType: string | undefined;
  /** Whether the body is an `.svgz`, which is sent as SVG with `Content-Encoding: gzip`. */
  isSvgz: boolean;
  /** Whether the response needs `Vary: Accept-Encoding`. */
  varies: boolean;
  /** Whether the body's first bytes could change the verdict, by showing a type, a charset or an `.svgz`. */
  dependsOnBody: boolean;
  /** Whether the bytes seen so far are too few to determine the charset. */
  needsMoreBody: boolean;
}

/** Returns the `charset` option's value for a type: a name, false for none, or undefined for the default. */
function charsetFromOption(
  { charset: option }: Policy,
  type: string,
  url: string,
): string | false | undefined {
  const chosen = typeof option === 'function' ? option(type, requestPath(url)) : option;
  if (chosen === false) return false;
  // JSON and YAML are UTF-8 by definition and XML declares its own charset, so a fixed name applies only to `text/*`.
  const applies = isCharsetName(chosen) && (typeof option === 'function' || type.startsWith('text/'));
  return applies ? chosen.toLowerCase() : undefined;
}

/** Returns the charset that the options give a text type whose content declares none. */
export function configuredCharset(policy: Policy, type: string, url: string): string | undefined {
  return (charsetFromOption(policy, type, url) ?? policy.types.charset(type)) || undefined;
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

/**
 * Whether the bytes so far leave the charset undetermined. This is false for a file from another file server, which has
 * already labelled it with a charset.
 */
function needsMoreBytes(type: string, facts: ResponseFacts): boolean {
  const bytes = facts.isWholeBody || facts.origin === 'file' ? undefined : leadingBytes(facts);
  return bytes !== undefined && isInconclusiveStart(type, bytes);
}

/** Whether the content is unknown, so that a default charset might contradict its encoding or its own declaration. */
function isContentUnknown(type: string, facts: ResponseFacts, isChosenByApp: boolean): boolean {
  if (facts.origin === 'file') return false;
  const isStartUnseen = facts.isBodyUnseen || (facts.status === 206 && typeof facts.body !== 'string');
  return (
    cameEncoded(facts) ||
    (isStartUnseen && isChosenByApp && type.startsWith('text/')) ||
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
    return charsetFromOption(policy, type, facts.url) || undefined;
  const configured = configuredCharset(policy, type, facts.url);
  // The encoding in which a string is written is known, so it wins over the options and any declaration in the text.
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
    // The charset in `defaultType` is meant for bytes, so a string gets the one that it is written in.
    charset = facts.stringCharset;
    contentType = format(parsed, { charset });
  } else if (lacksCharset) {
    charset = charsetFor(type, facts, policy, chosen === undefined);
    if (charset) contentType = `${contentType?.replace(/[; \t]*$/, '')}; charset=${charset}`;
  }
  const svgz = type === 'image/svg+xml' && isSvgz(facts, chosen === undefined);
  const isEncoded = svgz || facts.contentEncoding !== undefined;
  // A 304 of unknown type may stand for a compressed 200, and its Vary replaces the one that caches stored.
  const isTypeCompressible = type
    ? isCompressibleType(type, policy, facts.url) === true
    : facts.status === 304;
  const isForced = facts.wantsCompression === true && type !== EVENT_STREAM;
  const isNegotiable = (isTypeCompressible || isForced) && !forbidsTransform(facts.cacheControl);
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
