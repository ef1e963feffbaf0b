// Serving deltas, from the stored fixture and so on any Node.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import koaMount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { skipUnless } from '../support/outside.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { holding, NEW_SCRIPT, OLD_CONTENT, OLD_HASH, STORED_DELTAS } from '../support/stored-deltas.ts';

const ROOT = join(STORED_DELTAS, 'current');
const OPTIONS = { immutable: 'auto', dictionaries: true };
const OFFER = holding(OLD_CONTENT);
const VARY = 'Accept-Encoding, Available-Dictionary';
const deltaPath = (root, coding) => join(root, `${NEW_SCRIPT}.${OLD_HASH}.${coding}`);
const delta = (coding) => fs.readFileSync(deltaPath(ROOT, coding));
const SMALLEST = delta('dcb').length <= delta('dcz').length ? 'dcb' : 'dcz';
const crossSite = (mode, origin) => ({
  'sec-fetch-site': 'cross-site',
  'sec-fetch-mode': mode,
  ...(origin && { origin }),
});

describe.each(ALL_STACKS)('$name', (stack) => {
  const serve = (options, ...before) =>
    listen(stack.app(...before, stack.staticAssets(ROOT, { ...OPTIONS, ...options })));

  test('a fitting request gets the smallest delta that it takes, under a tag of its own', async () => {
    const { get, head } = await serve();
    const tags = new Set([(await get(NEW_SCRIPT, { 'accept-encoding': 'br' })).headers.etag]);
    for (const [codings, coding] of [
      ['dcz, dcb', SMALLEST],
      ['br, dcb;q=0.1', 'dcb'],
      ['DCZ, dcb;q=0', 'dcz'],
    ]) {
      const request = holding(OLD_CONTENT, codings);
      const { headers, raw } = await get(NEW_SCRIPT, request);
      const shared = { vary: VARY, etag: headers.etag, 'use-as-dictionary': 'match="/assets/app-*.js"' };
      expect([headers['content-encoding'], raw]).toEqual([coding, delta(coding)]);
      expect((await head(NEW_SCRIPT, request)).headers).toMatchObject({
        ...shared,
        'content-length': String(raw.length),
      });
      expect(await get(NEW_SCRIPT, { ...request, 'if-none-match': headers.etag })).toMatchObject({
        status: 304,
        headers: shared,
      });
      tags.add(headers.etag);
    }
    expect(tags.size).toBe(3);
  });

  test('any other gets the usual answer', async () => {
    const { get } = await serve();
    const offered = OFFER['available-dictionary'];
    for (const request of [
      holding('another file'),
      holding(OLD_CONTENT, '*'),
      holding(OLD_CONTENT, 'br'),
      ...['', '::', OLD_HASH, offered.slice(1), `${offered}, ${offered}`, ':../../../etc/passwd:'].map(
        (value) => ({
          ...OFFER,
          'available-dictionary': value,
        }),
      ),
      { ...OFFER, range: 'bytes=0-1,3-4' },
      { ...OFFER, ...crossSite('no-cors') },
      { ...OFFER, ...crossSite('cors', 'https://example.org') },
    ]) {
      const { status, headers } = await get(NEW_SCRIPT, request);
      expect([request, status, headers['content-encoding'], headers.vary]).toEqual([
        request,
        200,
        'br',
        VARY,
      ]);
    }
    const part = await get(NEW_SCRIPT, { ...OFFER, range: 'bytes=0-9' });
    expect([part.text, part.headers.vary, part.headers['use-as-dictionary']]).toEqual([
      'globalThis',
      VARY,
      undefined,
    ]);
  });

  test.each([
    ['*', 'https://example.org', SMALLEST],
    ['https://example.org', 'https://example.org', SMALLEST],
    ['https://example.net', 'https://example.org', 'br'],
    ['*', undefined, 'br'],
  ])('allowing %s, a CORS request from %s gets %s', async (allowed, origin, coding) => {
    const headers = { 'Access-Control-Allow-Origin': allowed };
    // A Fetch handler has no response to set headers on beforehand.
    const options =
      stack.kind === 'fetch' ? { setHeaders: (own) => own.set(...Object.entries(headers)[0]) } : {};
    const { get } = await serve(options, stack.prelude({ headers }));
    expect(
      (await get(NEW_SCRIPT, { ...OFFER, ...crossSite('cors', origin) })).headers['content-encoding'],
    ).toBe(coding);
  });

  test.each([
    ['without the option', { dictionaries: false }],
    ['a file that is not immutable', { immutable: () => false }],
    ['an untrusted file', { untrusted: true }],
    ['a file that earlier middleware distrusts', {}, { untrusted: (path) => path.startsWith('/assets/') }],
  ])('%s takes no part', async (...[, options, earlier]) => {
    const { headers } = await (await serve(options, stack.mimeMiddleware(earlier))).get(NEW_SCRIPT, OFFER);
    expect([headers['content-encoding'], headers.vary, headers['use-as-dictionary']]).toEqual([
      'br',
      'Accept-Encoding',
      undefined,
    ]);
  });

  test('the pattern has the mount prefix', async (context) => {
    skipUnless(context, stack.mount, 'a Fetch handler has no mounts');
    const mount = stack.kind === 'koa' ? koaMount : stack.mount;
    const { get } = await listen(stack.app(mount('/v1', stack.staticAssets(ROOT, OPTIONS))));
    expect((await get(`/v1${NEW_SCRIPT}?a=1`)).headers['use-as-dictionary']).toBe(
      'match="/v1/assets/app-*.js"',
    );
  });

  test('the option needs immutable', () => {
    expect(() => stack.staticAssets(ROOT, { dictionaries: true })).toThrow(/needs immutable.*fresh/);
  });
});

test.each([
  ['its file was edited afterwards', (root) => fs.appendFileSync(join(root, NEW_SCRIPT), '// edited')],
  [
    'it is for another dictionary',
    (root) =>
      fs.writeFileSync(deltaPath(root, 'dcb'), Buffer.concat([delta('dcb').subarray(0, 4), randomBytes(60)])),
  ],
  ['it is empty', (root) => fs.truncateSync(deltaPath(root, 'dcb'))],
  [
    'it is older than a file that has no precompressed files',
    (root) => {
      for (const suffix of ['.br', '.zst', '.gz']) fs.rmSync(join(root, NEW_SCRIPT + suffix));
      fs.utimesSync(deltaPath(root, 'dcb'), 1e9, 1e9);
    },
  ],
])('a delta is passed over if %s', async (_what, spoil) => {
  const root = directoryOf();
  fs.cpSync(ROOT, root, { recursive: true });
  spoil(root);
  const { get } = await serveDirectory(root, OPTIONS);
  const { body } = await get(NEW_SCRIPT, holding(OLD_CONTENT, 'br, dcb'));
  expect(body).toEqual(fs.readFileSync(join(root, NEW_SCRIPT)));
});
