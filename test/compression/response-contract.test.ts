// Random sequences of response calls look the same, to the client and to the app, with and without `compress`.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { mimeMiddleware } from '@mimewise/http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CODINGS, listen } from '../support/client.ts';

const noise = (size) => createHash('shake128', { outputLength: size / 2 }).digest('hex');
const CHUNKS = {
  empty: [''],
  short: ['é'],
  hex: ['c3a9', 'hex'],
  bytes: [new Uint8Array(2000).fill(97)],
  medium: [noise(40_000)],
  large: [noise(400_000)],
};

const CALLS = {
  setHeader: (res) => res.setHeader('X-Set', '1'),
  removeHeader: (res) => res.removeHeader('X-Set'),
  setStatus: (res) => Object.assign(res, { statusCode: 404, statusMessage: 'Gone Out' }),
  setEmptyStatus: (res) => Object.assign(res, { statusCode: 204 }),
  writeHead: (res) => res.writeHead(201),
  writeFullHead: (res) => res.writeHead(202, 'Fine', { 'X-Head': '1' }),
  flushHeaders: (res) => res.flushHeaders(),
  flush: (res) => res.flush?.(),
  cork: (res) => res.cork(),
  addTrailers: (res) => res.addTrailers({ 'X-Sum': '1' }),
  writeNumber: (res) => res.write(5),
  wait: nextTurn,
};
const WRITES = {};
const ENDS = { end: (res, done) => res.end(done) };
for (const [name, args] of Object.entries(CHUNKS)) {
  WRITES[`write ${name}`] = (res, done) => res.write(...args, done);
  ENDS[`end ${name}`] = (res, done) => res.end(...args, done);
}
const ALL = { ...CALLS, ...WRITES, ...ENDS };

const oneOf = (...tables) => fc.constantFrom(...tables.flatMap(Object.keys));
const sequences = fc
  .tuple(
    fc.array(fc.oneof(oneOf(CALLS), oneOf(CALLS, WRITES)), { maxLength: 6 }),
    oneOf(ENDS),
    fc.array(
      fc.constantFrom(
        'setHeader',
        'writeHead',
        'setStatus',
        'addTrailers',
        'write short',
        'end short',
        'end',
      ),
      { maxLength: 2 },
    ),
  )
  .map((parts) => parts.flat());

/** Makes the calls, and resolves to all that the app could see of them. */
async function play(res, names, isPlain) {
  const seen = { calls: [], callbacks: {}, events: [] };
  const closed = new Promise((resolve) => res.on('close', resolve));
  for (const event of ['finish', 'close']) res.on(event, () => seen.events.push(event));
  res.on('error', () => {}).setHeader('Content-Type', 'text/plain; charset=utf-8');
  for (const [at, name] of names.entries()) {
    let thrown: string;
    // Some releases of Node 22 and 24 by themselves put corked chunks after the end.
    if (isPlain && name in ENDS) while (res.writableCorked > 0) res.uncork();
    try {
      const result = ALL[name](res, (error) => {
        seen.callbacks[at] = [...(seen.callbacks[at] ?? []), error?.code];
      });
      if (name === 'wait') await result;
    } catch (error) {
      thrown = error.code;
    }
    seen.calls.push([name, thrown, res.headersSent, res.writableEnded]);
  }
  await closed;
  await nextTurn();
  return seen;
}

test('compress changes nothing but the coding', async () => {
  const mounts = { '/plain': mimeMiddleware(), '/compressed': mimeMiddleware({ compress: true }) };
  let played: Promise<unknown>;
  const { get } = await listen((req, res) =>
    mounts[req.url](req, res, () => {
      played = play(res, req.headers.calls.split(','), req.url === '/plain');
    }),
  );
  let encodedRuns = 0;
  const observe = async (path, names, coding, method) => {
    const sent = { calls: names.join(), 'accept-encoding': coding };
    const { status, message, headers, trailers, text } = await get(path, sent, method);
    const {
      date: _,
      'content-encoding': used,
      'content-length': _length,
      'transfer-encoding': _framing,
      ...others
    } = headers;
    if (used) encodedRuns++;
    return {
      status,
      message,
      others,
      trailers,
      digest: createHash('sha1').update(text).digest('hex'),
      app: await played,
    };
  };
  await fc.assert(
    fc.asyncProperty(
      sequences,
      fc.constantFrom(...CODINGS),
      fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
      async (...request) => {
        const plain = await observe('/plain', ...request);
        expect(await observe('/compressed', ...request)).toEqual(plain);
      },
    ),
    {
      numRuns: 300,
      timeout: 15_000,
      examples: [
        [['cork', 'write large', 'end'], 'gzip', 'GET'],
        [['writeHead', 'addTrailers', 'end medium'], 'gzip', 'GET'],
      ],
    },
  );
  expect(encodedRuns).toBeGreaterThan(100);
});

test.each([
  'write end uncork',
  'uncork write end',
  'cork write uncork end uncork',
  'cork cork write end',
  'cork write pause uncork write drain end',
])('a compressed body is whole after: %s', async (calls) => {
  const [text] = CHUNKS.large;
  const steps = {
    write: (res) => res.write(text),
    pause: () => pause(150),
    drain: (res) => res.writableNeedDrain && once(res, 'drain'),
  };
  const middleware = mimeMiddleware({ compress: true });
  const { get } = await listen((req, res) =>
    middleware(req, res, async () => {
      for (const name of calls.split(' ')) await (steps[name] ? steps[name](res) : res[name]());
    }),
  );
  const { headers, body } = await get('/a.txt', { 'accept-encoding': 'gzip' });
  expect([headers['content-encoding'], body.length]).toEqual([
    'gzip',
    text.length * calls.match(/write/g).length,
  ]);
});
