// On an upgrade, socket.io gives its middleware a stand-in for the response that has only a few methods.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { mimeMiddleware } from '@mimewise/express';
import compression from 'compression';
import { Server } from 'socket.io';
import { io as connect } from 'socket.io-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import compressionDropIn from '../../../packages/express/src/compat/compression.ts';

const MESSAGE = 'A message that is long enough to compress. '.repeat(100);

async function connectThrough(middleware, transports) {
  const sockets = [];
  const server = createServer().on('connection', (socket) => sockets.push(socket));
  const io = new Server(server);
  io.on('connection', (socket) => socket.on('echo', (text, reply) => reply(text)));
  io.engine.use(middleware);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect(`http://127.0.0.1:${server.address().port}`, { transports, reconnection: false });
  onTestFinished(() => {
    client.close();
    // closeAllConnections misses a socket whose upgrade has begun.
    for (const socket of sockets) socket.destroy();
    return io.close();
  });
  return client;
}

describe.each([
  ['compression', compression],
  ['the compression drop-in', compressionDropIn],
  ['mimeMiddleware()', mimeMiddleware],
  ['mimeMiddleware({ compress: true })', () => mimeMiddleware({ compress: true })],
])('io.engine.use with %s', { timeout: 5000 }, (_name, make) => {
  test.each([[['websocket']], [['polling', 'websocket']]])(
    'upgrades and echoes over %j',
    async (transports) => {
      const client = await connectThrough(make(), transports);
      if (transports.includes('polling'))
        await new Promise((resolve) => client.io.engine.once('upgrade', resolve));
      expect([await client.emitWithAck('echo', MESSAGE), client.io.engine.transport.name]).toEqual([
        MESSAGE,
        'websocket',
      ]);
    },
  );
});
