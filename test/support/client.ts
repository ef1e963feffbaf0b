import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import zlib from 'node:zlib';
import { onTestFinished } from 'vitest';
import { buffer } from './streams.ts';

export const HAS_ZSTD = 'zstdDecompressSync' in zlib;
export const CODINGS = HAS_ZSTD ? ['br', 'zstd', 'gzip'] : ['br', 'gzip'];

const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, zstd: zlib.zstdDecompressSync };

/** A client that sends paths and headers exactly as given, and shows the bytes that arrive. */
export function clientFor(port, agentForGet: Agent | false = false) {
  const opener =
    (agent) =>
    async (path, headers = {}, method = 'GET') => {
      const [res] = await once(
        request({ host: '127.0.0.1', port, path, headers, method, agent }).end(),
        'response',
      );
      return res;
    };
  // What `open` gives may be stalled or destroyed, so it has a connection of its own.
  return { ...clientOver(port, opener(agentForGet)), open: opener(false) };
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
      // Decoding megabytes of noise takes longer than sending them.
      get text() {
        return body.toString();
      },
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
  // An idle connection that timed out might be closed just as the client uses it again.
  const server = createServer({ keepAliveTimeout: 0 }, listener);
  const agent = new Agent({ keepAlive: true });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    agent.destroy();
    server.closeAllConnections();
    server.close();
  });
  return clientFor(server.address().port, agent);
}
