// Response headers, read as a browser reads them.

import { type MediaType, parse } from '@mimewise/core';
import { ENCODERS } from '@mimewise/http/command';

/** Headers by their names in lower case, with each line's value. */
export type Headers = Partial<Record<string, string[]>>;

/** The members of a comma-separated header, in lower case. A quoted comma separates nothing. */
export function listOf(headers: Headers, name: string): string[] {
  const members = headers[name]?.join(',').match(/(?:"[^"]*"?|[^,"])+/g) ?? [];
  return members.map((member) => member.trim().toLowerCase()).filter(Boolean);
}

/** Fetch's "extract a MIME type": the last valid one wins. Like Chromium, it ends a type at a space too. */
export function mediaTypeOf(headers: Headers): MediaType | undefined {
  let type: MediaType | undefined;
  for (const member of listOf(headers, 'content-type')) {
    const next = parse(member) ?? parse(member.replace(/\s/, ';'));
    if (!next || next.essence === '*/*') continue;
    if (next.essence !== type?.essence || next.parameters.has('charset')) type = next;
  }
  return type;
}

/** Whether `X-Content-Type-Options` forbids guessing a type. */
export function isNosniff(headers: Headers): boolean {
  return listOf(headers, 'x-content-type-options')[0] === 'nosniff';
}

/** The content codings, in the order applied. Browsers ignore the header if it names one that they do not know. */
export function codingsOf(headers: Headers): string[] {
  const codings = listOf(headers, 'content-encoding').map((name) => (name === 'x-gzip' ? 'gzip' : name));
  return codings.every((name) => Object.hasOwn(ENCODERS, name)) ? codings : [];
}

/** Whether `Cache-Control` holds any of these directives, with no argument. */
export function hasDirective(headers: Headers, ...names: string[]): boolean {
  return listOf(headers, 'cache-control').some((directive) => names.includes(directive));
}

/** For how many seconds a browser is told that it may reuse a response (RFC 9111, 4.2.1); undefined if it is not told. */
export function lifetimeOf(headers: Headers): number | undefined {
  if (hasDirective(headers, 'no-store', 'no-cache')) return 0;
  const maxAge = listOf(headers, 'cache-control').find((directive) => directive.startsWith('max-age='));
  if (maxAge) return Number(/^max-age="?(\d+)"?$/.exec(maxAge)?.[1] ?? 0);
  const [expires] = headers.expires ?? [];
  if (expires === undefined) return undefined;
  const now = Date.parse(headers.date?.[0] ?? '') || Date.now();
  // A bare number means "expired", but Date.parse would make a year of it.
  return expires.includes(':') ? Math.max(Math.round((Date.parse(expires) - now) / 1000), 0) || 0 : 0;
}
