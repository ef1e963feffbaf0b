import { checkKeys, expected } from '../errors.ts';
import { checkedParameters, type ParameterValues } from '../strings/format.ts';
import { quoteIfNeeded, TOKEN } from '../strings/grammar.ts';
import { encodeInRuns, escapeOctets, toOctets } from './octets.ts';
import type { Header } from './parse-header.ts';

/** Options of `formatHeader`. */
export interface FormatOptions {
  /**
   * Whether to split long values into numbered sections (RFC 2231). Turn it off for HTTP, which does not support them
   * (RFC 8187). Default: true.
   */
  continuations?: boolean | undefined;
}

// A parameter of this length fits a 78-character line, with the space before it and the semicolon after it.
const MAX_PARAMETER_LENGTH = 76;
const CHARSET_PREFIX = "utf-8''";

function formatParameter(name: string, value: string, continuations: boolean): string[] {
  if (/[*'%]/.test(name)) throw expected('parameter name', name, "a token without *, ' or %");
  const needsNoEncoding = /^[ -~]*$/.test(value) && !value.includes('=?');
  const encode = needsNoEncoding
    ? quoteIfNeeded
    : (text: string) => escapeOctets(toOctets(text), /[^\w!#$&+.^`|~-]/g, '%');
  const [star, prefix] = needsNoEncoding ? ['', ''] : ['*', CHARSET_PREFIX];
  const whole = `${name}${star}=${prefix}${encode(value)}`;
  // A boundary is never split, because many mail clients cannot rejoin it. RFC 2046 keeps it short anyway.
  if (whole.length <= MAX_PARAMETER_LENGTH || !continuations || name === 'boundary') return [whole];
  const maxValueLength = MAX_PARAMETER_LENGTH - `${name}*0*=${CHARSET_PREFIX}`.length;
  return encodeInRuns(value, maxValueLength, encode).map(
    (run, index) => `${name}*${index}${star}=${index === 0 ? prefix : ''}${run}`,
  );
}

/**
 * Formats a Content-Type or Content-Disposition value on one line, using RFC 2231 for long or non-ASCII values.
 *
 * @example
 * ```js
 * import { formatHeader } from 'mimewise/mail';
 *
 * formatHeader('attachment', { filename: '€.txt' }); // → "attachment; filename*=utf-8''%E2%82%AC.txt"
 * ```
 */
export function formatHeader(
  header: string | Header,
  parameters: ParameterValues = {},
  options: FormatOptions = {},
): string {
  checkKeys('formatHeader option', options, ['continuations']);
  const value = typeof header === 'string' ? header : header?.value;
  if (typeof value !== 'string' || !TOKEN.test(value.replace(/(?<=.)\/(?=.)/, ''))) {
    throw expected('header value', value, 'a media type or a disposition');
  }
  const all = new Map([
    ...checkedParameters(typeof header === 'string' ? {} : header.parameters),
    ...checkedParameters(parameters),
  ]);
  const pieces = [...all].flatMap(([name, text]) =>
    formatParameter(name, text, options.continuations ?? true),
  );
  return [value.toLowerCase(), ...pieces].join('; ');
}
