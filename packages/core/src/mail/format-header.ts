import { checkKeys, expected } from '../errors.ts';
import { checkedParameters, type ParameterValues } from '../strings/format.ts';
import { quoteIfNeeded, TOKEN } from '../strings/grammar.ts';
import { encodeInRuns, escapeOctets, toOctets } from './octets.ts';
import type { Header } from './parse-header.ts';

/** Options of `formatHeader`. */
export interface FormatOptions {
  /** Split long values into numbered sections. Turn it off for HTTP, which has none (RFC 8187). Default: true. */
  continuations?: boolean | undefined;
}

// With the space before it and the semicolon after, a parameter then fits a 78-character line.
const MAX_PARAMETER_LENGTH = 76;
const CHARSET_PREFIX = "utf-8''";

function formatParameter(name: string, value: string, continuations: boolean): string[] {
  if (/[*'%]/.test(name)) throw expected('parameter name', name, "a token without *, ' or %");
  const isPlain = /^[ -~]*$/.test(value) && !value.includes('=?');
  const encode = isPlain
    ? quoteIfNeeded
    : (text: string) => escapeOctets(toOctets(text), /[^\w!#$&+.^`|~-]/g, '%');
  const [star, prefix] = isPlain ? ['', ''] : ['*', CHARSET_PREFIX];
  const whole = `${name}${star}=${prefix}${encode(value)}`;
  // Many readers cannot join a boundary, and RFC 2046 keeps it short anyway.
  if (whole.length <= MAX_PARAMETER_LENGTH || !continuations || name === 'boundary') return [whole];
  const room = MAX_PARAMETER_LENGTH - `${name}*0*=${CHARSET_PREFIX}`.length;
  return encodeInRuns(value, room, encode).map(
    (run, index) => `${name}*${index}${star}=${index === 0 ? prefix : ''}${run}`,
  );
}

/** Writes a Content-Type or Content-Disposition value on one line, using RFC 2231 for long or non-ASCII values. */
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
