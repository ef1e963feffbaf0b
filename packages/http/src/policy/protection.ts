import { format, parse } from '@mimewise/core';
import { isMarkup, isScript } from './active-types.ts';
import type { Policy } from './options.ts';
import { requestPath } from './request-path.ts';

// `sandbox` stops scripts and gives the document an origin of its own; inline styles and images still show.
const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Browsers show these without running anything, and a sandbox would break their players and viewers. */
function isPassive(type: string): boolean {
  return /^(?:image|audio|video|font)\/|^application\/pdf$/.test(type) && !isMarkup(type);
}

/** The headers that `nosniff` and `untrusted` ask for, given the response's type and its own CSP. */
export function protectiveHeaders(
  policy: Policy,
  url: string,
  response: { status: number; contentType: string | undefined; securityPolicy: string | undefined },
): Record<string, string> | undefined {
  const isUntrusted = policy.untrusted?.(requestPath(url));
  if (!isUntrusted && !policy.nosniff) return undefined;
  const headers: Record<string, string> = { 'X-Content-Type-Options': 'nosniff' };
  if (!isUntrusted) return headers;

  const { status, contentType = '', securityPolicy } = response;
  // Browsers read a comma as a list of types and obey the last, so such a value is not believed.
  const parsed = contentType.includes(',') ? undefined : parse(contentType);
  if (!parsed || !isPassive(parsed.essence)) {
    // Of several policies, a browser enforces all.
    const isThere = securityPolicy?.includes(SANDBOX);
    if (!isThere)
      headers['Content-Security-Policy'] = securityPolicy ? `${securityPolicy}, ${SANDBOX}` : SANDBOX;
  }
  if (status === 204 || status === 304) return headers;
  if (!parsed) headers['Content-Type'] = 'application/octet-stream';
  else if (isScript(parsed.essence)) headers['Content-Type'] = format('text/plain', parsed.parameters);
  return headers;
}
