import { essence, format, parse } from '@mimewise/core';
import type { Head } from '../facts.ts';
import type { HeaderChanges } from '../header-values.ts';
import type { Policy } from '../options.ts';
import { isMarkup, isScript } from '../type/active-types.ts';
import { pathNormalizations } from './path-normalizations.ts';

// `sandbox` stops scripts and gives the document an origin of its own; inline styles and images still show.
const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Browsers show these without running anything, and a sandbox would break their players and viewers. */
function isPassive(type: string): boolean {
  return /^(?:image|audio|video|font)\/|^application\/pdf$/.test(type) && !isMarkup(type);
}

/** Whether a path may have been taken for a folder's: it names no file, or is answered with an index page. */
function mayBeFolder(policy: Policy, path: string, contentType: string | undefined): boolean {
  if (path.endsWith('/')) return false;
  const named = policy.types.lookup(path);
  return named === undefined || (named !== 'text/html' && essence(contentType ?? '') === 'text/html');
}

/** Whether `untrusted` holds for any reading of any of these URLs. */
export function isUntrusted(
  policy: Policy,
  urls: readonly string[],
  contentType: string | undefined,
): boolean {
  const { untrusted } = policy;
  if (!untrusted) return false;
  const holds = (path: string): boolean =>
    untrusted(path) || (mayBeFolder(policy, path, contentType) && untrusted(`${path}/`));
  return urls.some((url, at) => urls.indexOf(url) === at && (pathNormalizations(url)?.some(holds) ?? true));
}

/** Browsers read a comma outside quotes as a list of types and obey the last, so such a value is not believed. */
function isList(contentType: string): boolean {
  return contentType.replace(/"(?:[^"\\]|\\.)*"/g, '').includes(',');
}

/** Whether a Content-Security-Policy has our sandbox as a policy of its own, where no other directive overrules it. */
export function isSandboxed(securityPolicy: string | undefined): boolean {
  return securityPolicy?.split(',').some((policy) => policy.trim() === SANDBOX) ?? false;
}

/** The headers that keep an untrusted response harmless, given its type and its own policy. */
export function protectiveHeaders(
  status: number,
  contentType = '',
  securityPolicy: string | undefined = undefined,
): Record<string, string> {
  const headers: Record<string, string> = { 'X-Content-Type-Options': 'nosniff' };
  const parsed = isList(contentType) ? undefined : parse(contentType);
  if (!isSandboxed(securityPolicy) && !(parsed && isPassive(parsed.essence)))
    headers['Content-Security-Policy'] = securityPolicy ? `${securityPolicy}, ${SANDBOX}` : SANDBOX;
  if (status === 204 || status === 304) return headers;
  if (!parsed) headers['Content-Type'] = 'application/octet-stream';
  else if (isScript(parsed.essence)) headers['Content-Type'] = format('text/plain', parsed.parameters);
  // As one line: the quotes may span what were several.
  else if (contentType.includes(',')) headers['Content-Type'] = contentType;
  return headers;
}

/** Gives the changes that protect a response as it is now, or as it will be with `contentType`. */
export type Protect = (head: Head, contentType?: string) => HeaderChanges;

/** The protection of an untrusted response. `storedType` is that of the 200 for which it may be a 304. */
export function protecting(storedType: string | undefined): Protect {
  return (head, contentType = head.header('content-type')) => {
    const { status } = head;
    const type = status === 304 ? storedType : contentType;
    const headers = protectiveHeaders(status, type, head.header('content-security-policy'));
    // A 304's headers replace the stored ones. If it cannot tell whether its 200 had a sandbox, it must say nothing.
    return status === 304 && !type ? { ...headers, 'Content-Security-Policy': undefined } : headers;
  };
}
