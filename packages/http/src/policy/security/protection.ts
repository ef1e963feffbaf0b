// Implements the `untrusted` option: the headers that keep an uploaded file from running in the site's origin.
import { essence, format, parse } from '@mimewise/core';
import type { Head } from '../facts.ts';
import type { HeaderChanges } from '../header-values.ts';
import type { Policy } from '../options.ts';
import { isMarkup, isScript } from '../type/active-types.ts';
import { pathNormalizations } from './path-normalizations.ts';

// `sandbox` stops scripts and gives the document an origin of its own; inline styles and images still show.
const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Whether browsers show this type without running anything. A sandbox would break their players and viewers. */
function isPassive(type: string): boolean {
  return /^(?:image|audio|video|font)\/|^application\/pdf$/.test(type) && !isMarkup(type);
}

/** Whether a path may have been served as a folder: it has no known extension, or was answered with an HTML index. */
function mayBeFolder(policy: Policy, path: string, contentType: string | undefined): boolean {
  if (path.endsWith('/')) return false;
  const typeByName = policy.types.lookup(path);
  return (
    typeByName === undefined || (typeByName !== 'text/html' && essence(contentType ?? '') === 'text/html')
  );
}

/** Whether the `untrusted` option matches any normalization of any of these URLs. */
export function isUntrusted(
  policy: Policy,
  urls: readonly string[],
  contentType: string | undefined,
): boolean {
  const { untrusted } = policy;
  if (!untrusted) return false;
  const matches = (path: string): boolean =>
    untrusted(path) || (mayBeFolder(policy, path, contentType) && untrusted(`${path}/`));
  return urls.some((url, at) => urls.indexOf(url) === at && (pathNormalizations(url)?.some(matches) ?? true));
}

/** Whether a Content-Type has a comma outside quotes. Browsers read that as a list and obey the last type. */
function isList(contentType: string): boolean {
  return contentType.replace(/"(?:[^"\\]|\\.)*"/g, '').includes(',');
}

/** Whether a Content-Security-Policy has our sandbox as a policy of its own, where no other directive overrules it. */
export function isSandboxed(securityPolicy: string | undefined): boolean {
  return securityPolicy?.split(',').some((policy) => policy.trim() === SANDBOX) ?? false;
}

/** Matches the headers that `protectiveHeaders` reads or sets. A later change to one of them is checked again. */
export const PROTECTED_HEADER: RegExp = /^(?:content-(?:type|security-policy)|x-content-type-options)$/i;

/** Returns the headers that make an untrusted response harmless, given its type and its Content-Security-Policy. */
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
  // The value is set again as one header line, because its quotes may span what were several lines.
  else if (contentType.includes(',')) headers['Content-Type'] = contentType;
  return headers;
}

/** Returns the header changes that protect a response with its current type, or with `contentType` if given. */
export type Protect = (head: Head, contentType?: string) => HeaderChanges;

/** Creates the `Protect` function for an untrusted response. For a 304, `storedType` is the type of the cached 200. */
export function createProtect(storedType: string | undefined): Protect {
  return (head, contentType = head.header('content-type')) => {
    const { status } = head;
    const type = status === 304 ? storedType : contentType;
    const headers = protectiveHeaders(status, type, head.header('content-security-policy'));
    // A 304's headers replace the cached ones, so it omits the policy if it cannot tell whether its 200 had a sandbox.
    return status === 304 && !type ? { ...headers, 'Content-Security-Policy': undefined } : headers;
  };
}
