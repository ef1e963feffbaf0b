// At the process's caps a response is answered more cheaply, and whatever ends gives its share back.
import { once } from 'node:events';
import { connect } from 'node:net';
import { mimeMiddleware } from '@mimewise/http';
import { expect, onTestFinished, test } from 'vitest';
import { enqueue, reserveEncoder } from '../../packages/http/src/codings/queues/queue.ts';
import { listen } from '../support/client.ts';
import { stylesheet } from '../support/files.ts';

const CSS = stylesheet(50_000);
const BOTH = { 'accept-encoding': 'br, gzip' };
const mime = mimeMiddleware({ compress: true });
const HANDLERS = {
  '/small.css': (res) => res.end(CSS.slice(0, 2000)),
  '/whole.css': (res) => res.setHeader('ETag', '"1"').end(CSS),
  '/stream.css': (res) => res.write(CSS, () => res.end()),
  '/endless.css': (res) => {
    // Behind a pipeline Node stops reading, and only a write shows that the client has left.
    const timer = setInterval(() => res.write('a{}'), 10);
    res.req.socket.once('close', () => clearInterval(timer));
    res.write(CSS);
  },
  '/short.css': (res) => res.setHeader('Content-Length', 60_000).write(CSS, () => res.end()),
};
const serve = () => listen((req, res) => mime(req, res, () => HANDLERS[req.url](res)));

function takeEncoders(coding) {
  const slots = [];
  for (let slot = reserveEncoder([coding], 'handler'); slot; slot = reserveEncoder([coding], 'handler'))
    slots.push(slot);
  const release = () => slots.splice(0).map((slot) => slot.release()).length;
  onTestFinished(() => void release());
  return release;
}

test('with the encoders taken, a stream falls back to gzip, and then goes out as it is', async () => {
  const { get } = await serve();
  const codingOfStream = async () => {
    const { headers, text } = await get('/stream.css', BOTH);
    expect(text).toBe(CSS);
    return headers['content-encoding'];
  };
  expect(await codingOfStream()).toBe('br');
  takeEncoders('br');
  expect(await codingOfStream()).toBe('gzip');
  takeEncoders('gzip');
  expect(await codingOfStream()).toBeUndefined();
});

test('a stream that ends, fails or is left, even in a pipeline, gives its encoder back', async () => {
  const free = () => takeEncoders('br')();
  const before = free();
  const { get, open, port } = await serve();
  await get('/stream.css', BOTH);
  await expect(get('/short.css', BOTH)).rejects.toThrow();
  const endless = await open('/endless.css', BOTH);
  await expect.poll(free).toBe(before - 1);
  endless.destroy();
  const socket = connect(port, '127.0.0.1');
  socket.write('GET /endless.css HTTP/1.1\r\nHost: a\r\nAccept-Encoding: br\r\n\r\n'.repeat(3));
  await once(socket, 'data');
  socket.destroy();
  await expect.poll(free).toBe(before);
});

test('with the queue full, a large body goes out as it is, and a small one is still compressed', async () => {
  const { get } = await serve();
  let unblock: () => void;
  const blocked = new Promise((resolve) => {
    unblock = resolve;
  });
  const jobs = [];
  do jobs.push(enqueue(1 << 20, () => blocked));
  while (jobs.at(-1));
  const { raw, headers } = await get('/whole.css', BOTH);
  expect([String(raw), headers['content-length'], headers.etag]).toEqual([CSS, '50000', '"1"']);
  expect((await get('/small.css', BOTH)).headers['content-encoding']).toBe('br');
  unblock();
  await Promise.all(jobs);
  expect((await get('/whole.css', BOTH)).headers['content-encoding']).toBe('br');
});
