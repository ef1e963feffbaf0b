// Conditional requests, RFC 9110, section 13.
import type { IncomingHttpHeaders } from 'node:http';

/** A representation's validators, as they are sent. */
export interface Validators {
  ETag?: string | undefined;
  'Last-Modified'?: string | undefined;
}

const HTTP_DATE =
  /^[a-z]{3,9}, \d\d[ -][a-z]{3}[ -]\d\d(?:\d\d)? \d\d:\d\d:\d\d GMT$|^[a-z]{3} [a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/i;

/**
 * Parses a date in one of the three HTTP formats, and returns NaN otherwise. `Date.parse` alone accepts almost
 * anything.
 */
function timeOf(date: string | undefined): number {
  if (date === undefined || !HTTP_DATE.test(date)) return Number.NaN;
  return Date.parse(date.endsWith('GMT') ? date : `${date} GMT`);
}

function isListed(list: string, etag: string | undefined, comparison: 'strong' | 'weak'): boolean {
  if (list.trim() === '*') return true;
  if (etag === undefined || (comparison === 'strong' && etag.startsWith('W/'))) return false;
  const tags: string[] = list.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? [];
  const opaque = etag.replace(/^W\//, '');
  return tags.includes(opaque) || (comparison === 'weak' && tags.includes(`W/${opaque}`));
}

/** Whether a request has any precondition besides If-Range. */
export function isConditional(request: IncomingHttpHeaders): boolean {
  return (
    (request['if-none-match'] ??
      request['if-modified-since'] ??
      request['if-match'] ??
      request['if-unmodified-since']) !== undefined
  );
}

/** Returns a request's headers without the If-* preconditions and Range. */
export function withoutConditions(request: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(request).filter(([name]) => !/^(?:if-|range$)/.test(name)));
}

/**
 * Evaluates the preconditions of a GET or HEAD in the order of RFC 9110, section 13.2.2. Returns undefined if they all
 * pass.
 */
export function evaluatePreconditions(
  request: IncomingHttpHeaders,
  validators: Validators,
): 304 | 412 | undefined {
  const { 'if-match': match, 'if-unmodified-since': unmodifiedSince } = request;
  const { 'if-none-match': noneMatch, 'if-modified-since': modifiedSince } = request;
  if (match !== undefined) {
    if (!isListed(match, validators.ETag, 'strong')) return 412;
  } else if (unmodifiedSince !== undefined && timeOf(validators['Last-Modified']) > timeOf(unmodifiedSince))
    return 412;
  if (noneMatch !== undefined) return isListed(noneMatch, validators.ETag, 'weak') ? 304 : undefined;
  return modifiedSince !== undefined && timeOf(validators['Last-Modified']) <= timeOf(modifiedSince)
    ? 304
    : undefined;
}

/**
 * Whether If-Range allows a partial response: it is absent, or equals the strong ETag or the exact Last-Modified date.
 */
export function isRangeCurrent(ifRange: string | undefined, validators: Validators): boolean {
  if (ifRange === undefined) return true;
  return ifRange.startsWith('"')
    ? ifRange === validators.ETag
    : timeOf(ifRange) === timeOf(validators['Last-Modified']);
}
