import type { IncomingHttpHeaders } from 'node:http';
import type { Head } from '../policy/facts.ts';
import type { HeaderChanges } from '../policy/header-values.ts';

/** A header's value; undefined if it is absent or empty. */
export function headerOf(headers: Headers, name: string): string | undefined {
  return headers.get(name) || undefined;
}

/** A URL without its origin. */
export function targetOf(url: string): string {
  if (url.startsWith('/')) return url;
  const start = url.indexOf('/', url.indexOf('//') + 2);
  return start < 0 ? '/' : url.slice(start);
}

/** The head of a response with this status and these headers. */
export function headOf(request: Request, status: number, headers: Headers): Head {
  return {
    method: request.method,
    url: targetOf(request.url),
    status,
    header: (name) => headerOf(headers, name),
    requestHeader: (name) => headerOf(request.headers, name),
  };
}

// `Headers` throws for any other name.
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

/** A request's headers as Node has them, read on demand: a browser sends many, and listing them is slow. */
export function recordOf(headers: Headers): IncomingHttpHeaders {
  return new Proxy({ of: headers }, AS_RECORD) as unknown as IncomingHttpHeaders;
}

/** Makes these changes to headers. */
export function changeHeaders(headers: Headers, changes: HeaderChanges): void {
  for (const name in changes) {
    const value = changes[name];
    if (value === undefined) headers.delete(name);
    else headers.set(name, value);
  }
}

/** Whether it is a response that can be made anew: not an upgrade, a network error, or the nothing of Bun's upgrade. */
export function isOrdinary(response: Response | undefined): response is Response {
  return response !== undefined && response.status >= 200 && response.status <= 599;
}
