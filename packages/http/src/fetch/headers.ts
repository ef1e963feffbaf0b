import type { IncomingHttpHeaders } from 'node:http';
import type { Head } from '../policy/facts.ts';
import type { HeaderChanges } from '../policy/header-values.ts';

/** Returns a header's value, or undefined if it is absent or empty. */
export function headerOf(headers: Headers, name: string): string | undefined {
  return headers.get(name) || undefined;
}

/** Returns a URL without its origin, like Node's `req.url`. */
export function targetOf(url: string): string {
  if (url.startsWith('/')) return url;
  const start = url.indexOf('/', url.indexOf('//') + 2);
  return start < 0 ? '/' : url.slice(start);
}

/** Returns the view of a request and its response that the header policy works on. */
export function headOf(request: Request, status: number, headers: Headers): Head {
  return {
    method: request.method,
    url: targetOf(request.url),
    status,
    header: (name) => headerOf(headers, name),
    requestHeader: (name) => headerOf(request.headers, name),
  };
}

// `Headers` throws for a name that is not a token (RFC 9110, section 5.1).
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

function read({ of }: { of: Headers }, name: string | symbol): string | undefined {
  return typeof name === 'string' && HEADER_NAME.test(name) ? (of.get(name) ?? undefined) : undefined;
}

const AS_RECORD: ProxyHandler<{ of: Headers }> = {
  get: read,
  has: (target, name) => read(target, name) !== undefined,
  ownKeys: ({ of }) => [...new Set(of.keys())],
  getOwnPropertyDescriptor(target, name) {
    const value = read(target, name);
    return value === undefined ? undefined : { value, enumerable: true, configurable: true };
  },
};

/** Returns a view of headers in the shape of Node's `req.headers`. It is lazy, since listing all of them is slow. */
export function recordOf(headers: Headers): IncomingHttpHeaders {
  return new Proxy({ of: headers }, AS_RECORD) as unknown as IncomingHttpHeaders;
}

/** Sets each header in `changes`, or deletes it if its value is undefined. */
export function changeHeaders(headers: Headers, changes: HeaderChanges): void {
  for (const name in changes) {
    const value = changes[name];
    if (value === undefined) headers.delete(name);
    else headers.set(name, value);
  }
}

/** Whether `new Response` can copy it. That excludes a 101, a network error, and the undefined of an upgrade on Bun. */
export function isRebuildable(response: Response | undefined): response is Response {
  return response !== undefined && response.status >= 200 && response.status <= 599;
}
