import zlib from 'node:zlib';
import { expect } from 'vitest';
import { listen } from '../support/client.ts';

/** What a client can tell of an answer, with only these headers. */
export async function seenBy(client, [path, headers, method], names) {
  const res = await client.get(path, headers, method);
  const isDeflated = res.headers['content-encoding'] === 'deflate' && res.raw.length > 0;
  return {
    status: res.status,
    text: isDeflated ? zlib.inflateSync(res.raw).toString() : res.text,
    ...Object.fromEntries(names.map((name) => [name, res.headers[name]])),
  };
}

/**
 * Builds one app on the real package and one on its dropIn, and expects the same answer to each request:
 * a path, or `[path, headers, method]`.
 */
export async function expectAlike([real, dropIn], appOf, requests, names) {
  const clients = [await listen(appOf(real)), await listen(appOf(dropIn))];
  for (const request of requests) {
    const [expected, actual] = await Promise.all(
      clients.map((client) => seenBy(client, [request].flat(), names)),
    );
    expect.soft(actual, JSON.stringify(request)).toEqual(expected);
  }
}

/** Request headers to negotiate with. */
export const ACCEPT_ENCODINGS = [
  {},
  ...`| gzip | deflate | br | zstd | * | GZIP | bogus | identity | deflate, gzip | gzip, deflate, br, zstd
    | identity, deflate | deflate, identity | identity, gzip | gzip;q=0.5, deflate | gzip;q=0.5, identity | br;q=0, *
    | gzip;q=0 | gzip, identity;q=0 | *;q=0, deflate | gzip;q=x | ,,gzip`
    .split('|')
    .map((header) => ({ 'accept-encoding': header.trim() })),
];
