import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { onTestFinished } from 'vitest';

export const HAS_ZSTD = 'zstdDecompressSync' in zlib;
export const CODINGS = HAS_ZSTD ? ['br', 'zstd', 'gzip'] : ['br', 'gzip'];

const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, zstd: zlib.zstdDecompressSync };

/** A client that sends paths and headers exactly as given, and shows the bytes that arrive. */
export function clientFor(port) {
  return clientOver(port, async (path, headers = {}, method = 'GET') => {
    const [res] = await once(
      request({ host: '127.0.0.1', port, path, headers, method, agent: false }).end(),
      'response',
    );
    return res;
  });
}

/** A client on a function that opens a response. */
export function clientOver(port, open) {
  const get = async (path, headers = {}, method = 'GET') => {
    const res = await open(path, headers, method);
    const raw = await buffer(res);
    const decode = DECODERS[res.headers['content-encoding']];
    const body = decode && raw.length > 0 ? decode(raw) : raw;
    return {
      status: res.statusCode,
      message: res.statusMessage,
      headers: res.headers,
      trailers: res.trailers,
      raw,
      body,
      text: body.toString(),
    };
  };
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    open,
    get,
    head: (path, headers) => get(path, headers, 'HEAD'),
  };
}

/** Serves a request listener on loopback until the test ends. */
export async function listen(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return clientFor(server.address().port);
}
