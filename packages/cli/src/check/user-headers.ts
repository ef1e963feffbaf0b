// The request headers that `--header` gives. Their values are usually secrets, so no message may contain one.
import { unescape as decodeLeniently } from 'node:querystring';
import { UsageError } from '../command.ts';

// The checks send these headers themselves, or need them to be absent.
const RESERVED =
  /^(?:accept-encoding|range|if-none-match|if-modified-since|content-length|transfer-encoding)$/;
// The values of these headers are no secrets, and may well be a part of the site's URLs.
const PUBLIC = /^(?:(?:x-forwarded-)?host|origin|referer|user-agent|accept(?:-language)?)$/;
// A shorter value, such as `1` or `true`, would be found all over a report.
const MIN_SECRET_LENGTH = 6;

/** Parses `--header` arguments into values by lower-case name. The values of a repeated name are joined. */
export function parseHeaders(lines: string[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [index, line] of lines.entries()) {
    const [, written, value] = /^([\w!#$%&'*+.^`|~-]+):\s*([!-~](?:[\t -~]*[!-~])?)$/.exec(line.trim()) ?? [];
    const which = lines.length > 1 ? ` number ${index + 1}` : '';
    if (!written || !value)
      throw new UsageError(`invalid --header${which}: expected 'Name: value' in quotes, and in ASCII`);
    const name = written.toLowerCase();
    if (RESERVED.test(name))
      throw new UsageError(`invalid --header ${written}: check sets this header itself`);
    const earlier = headers.get(name);
    headers.set(name, earlier ? `${earlier}${name === 'cookie' ? ';' : ','} ${value}` : value);
  }
  return Object.fromEntries(headers);
}

/** Returns a pattern for a text in which any character may be percent-encoded, once or several times. */
function anyEncodingOf(text: string): string {
  const patternOf = (byte: number): string => {
    const hex = byte.toString(16).padStart(2, '0');
    return `(?:\\x${hex}|%(?:25)*${hex}${byte === 32 ? '|\\+' : ''})`;
  };
  return Array.from(Buffer.from(text), patternOf).join('');
}

/** Returns a function that hides the headers' values in a text, since a server may repeat one in a URL. */
export function redactor(headers: Record<string, string>): (text: string) => string {
  const patterns = Object.entries(headers)
    .flatMap(([name, value]) => (PUBLIC.test(name) ? [] : value.split(/[;,]\s*/)))
    // The name of a cookie and a scheme such as `Bearer` are not secret.
    .map((part) => decodeLeniently(part.replace(/^[\w.-]+(?: +|=(?=[^=]))/, '').replaceAll('"', '')))
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .map((secret) => new RegExp(anyEncodingOf(secret), 'gi'));
  return (text) => patterns.reduce((rest, pattern) => rest.replace(pattern, 'REDACTED'), text);
}
