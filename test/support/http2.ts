import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { clientOver } from './client.ts';

/** Serves a request listener over HTTP/2 until the test ends. The client has one connection. */
export async function listenHttp2(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const session = connect(`http://127.0.0.1:${port}`);
  onTestFinished(async () => {
    // Node 20's client uses freed memory if its session is destroyed while it is handing over data.
    await setImmediate();
    session.destroy();
    server.close();
  });
  return clientOver(port, async (path, sent = {}, method = 'GET') => {
    const stream = session.request({ ':path': path, ':method': method, ...sent }).on('error', () => {});
    const [headers] = await once(stream.end(), 'response');
    return Object.assign(stream, { statusCode: headers[':status'], headers });
  });
}
