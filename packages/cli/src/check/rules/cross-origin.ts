// Checks that a page may use a response from another origin.
import { type Headers, listOf } from '../load/headers.ts';
import { corsOriginOf, modeOf } from '../load/request-headers.ts';
import type { Problem } from '../report.ts';
import type { LoadedResponse } from './loaded.ts';

type Fault = Omit<Problem, 'rule'>;

/** Implements "CORS check" from the Fetch Standard, for a request that was sent with `origin`. */
function corsFault(headers: Headers, origin: string, hasCredentials: boolean): Fault | undefined {
  const allowed = headers['access-control-allow-origin']?.join(', ');
  const credentialsHeader = 'Access-Control-Allow-Credentials: true';
  if (allowed === origin || (allowed === '*' && !hasCredentials)) {
    if (!hasCredentials || headers['access-control-allow-credentials']?.join() === 'true') return undefined;
    return {
      message: 'the page sends credentials, which it does not allow',
      fix: `Send ${credentialsHeader}.`,
    };
  }
  const message = allowed === undefined ? 'no Access-Control-Allow-Origin' : `only "${allowed}" may use it`;
  if (hasCredentials)
    return { message, fix: `Send Access-Control-Allow-Origin: ${origin} and ${credentialsHeader}.` };
  if (allowed === undefined) return { message, fix: 'Send Access-Control-Allow-Origin: *.', expected: '*' };
  // A proxy and the app behind it often add the header once each.
  if (allowed.includes(','))
    return {
      message: `Access-Control-Allow-Origin has several values: ${allowed}`,
      fix: 'Send Access-Control-Allow-Origin once, with one value.',
    };
  return { message, fix: `Change Access-Control-Allow-Origin to ${origin}, or to *.` };
}

/** `same-site` is not judged, since that would take the Public Suffix List. */
function resourcePolicyFault(headers: Headers): Fault | undefined {
  if (listOf(headers, 'cross-origin-resource-policy').join() !== 'same-origin') return undefined;
  return {
    message: 'Cross-Origin-Resource-Policy is same-origin, which is the default of helmet',
    fix: 'Send Cross-Origin-Resource-Policy: cross-origin.',
  };
}

function faultOf(loaded: LoadedResponse, pageOrigin: string): Fault | undefined {
  const { response, use, crossOrigin } = loaded;
  const mode = modeOf(loaded);
  const hops = [...response.redirects, response];
  const urls = hops.map(({ url }) => url);
  for (const [at, { url, headers }] of hops.entries()) {
    const origin = corsOriginOf(pageOrigin, urls.slice(0, at + 1));
    if (origin === undefined) continue;
    if (mode === 'same-origin')
      return {
        message: "browsers load this only from the page's own origin",
        fix: use === 'track' ? 'Add crossorigin to the <video>.' : "Serve it from the page's origin.",
      };
    const policyFault = url.origin === pageOrigin ? undefined : resourcePolicyFault(headers);
    const fault =
      mode === 'cors' ? corsFault(headers, origin, crossOrigin === 'use-credentials') : policyFault;
    if (fault) return url === response.url ? fault : { ...fault, message: `${fault.message}, on a redirect` };
  }
  return undefined;
}

/** Reports a response from another origin that browsers keep from a page on `pageOrigin`. */
export function crossOriginProblem(loaded: LoadedResponse, pageOrigin: string): Problem | undefined {
  const fault = faultOf(loaded, pageOrigin);
  // A page works without its manifest and icon, and a script may use data in a way that needs no CORS.
  const isHarmless = loaded.use === 'manifest' || loaded.use === 'icon' || loaded.use === 'data';
  return fault && { rule: 'cors-blocked', ...fault, isHarmless };
}
