// A page in a legacy charset keeps it, whichever middleware writes the headers.
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { listen } from '../../support/client.ts';
import { CONTENTS, encoded, GBK_WORDS } from './support/content.ts';
import { BROWSER, EXPRESS, FRAMEWORKS } from './support/frameworks.ts';
import { EXPRESS_MIDDLEWARE } from './support/middleware.ts';
import { rendered } from './support/rendered.ts';

const OTHERS = { compression, session: EXPRESS_MIDDLEWARE['express-session'] };

const ORDERS = [
  'mimewise',
  'session, mimewise',
  'mimewise, session',
  'compression, mimewise',
  'mimewise, compression',
  'compression, session, mimewise',
  'compression, mimewise, session',
  'session, mimewise, compression',
  'mimewise, session, compression',
];

async function serve(framework, order, handler, content, type = 'text/html') {
  const upstream = await listen((_req, res) => res.setHeader('Content-Type', type).end(content.bytes));
  const chain = order.split(', ').map((name) => (OTHERS[name] ?? framework.mimeMiddleware)());
  return listen(framework.app(() => [chain, framework.handlers[handler](content, upstream.url)]));
}

const HANDLERS = [
  'a hand-written proxy',
  'http-proxy-middleware',
  'writeHead and end',
  'a byte stream as text/html',
];

describe.each(EXPRESS)('$name', (framework) => {
  describe.each(HANDLERS)('%s', (handler) => {
    test.each(ORDERS)('after %s, only the UTF-8 page is labelled as UTF-8', async (order) => {
      for (const [name, type] of [
        ['GBK page', /^text\/html(; charset=gbk)?$/],
        ['undeclared GBK page', /^text\/html$/],
        ['page', /^text\/html; charset=utf-8$/],
      ]) {
        const { get } = await serve(framework, order, handler, CONTENTS[name]);
        const { status, headers, body } = await get('/news', BROWSER);
        expect([name, status, headers['content-type'], body.equals(CONTENTS[name].bytes)]).toEqual([
          name,
          200,
          expect.stringMatching(type),
          true,
        ]);
      }
    });
  });

  test.for([
    ['a hand-written proxy', 'mimewise'],
    ['http-proxy-middleware', 'compression, mimewise'],
    ['writeHead and end', 'session, mimewise'],
    ['a byte stream as text/html', 'mimewise, session'],
  ])('Chromium reads a GBK page from %s after %s', async ([handler, order], context) => {
    const { url } = await serve(framework, order, handler, CONTENTS['GBK page']);
    expect(await rendered(await newPage(context), `${url}/news`)).toEqual({
      type: 'text/html',
      charset: 'GBK',
      text: expect.stringContaining(GBK_WORDS),
    });
  });
});

test.each(FRAMEWORKS)('on $name, a proxied Latin-1 CSV gets no charset', async (framework) => {
  const bytes = encoded('latin1', (words) => `name,price\n${words},3\n`);
  const { get } = await serve(framework, 'mimewise', 'a hand-written proxy', { bytes }, 'text/csv');
  const { headers, body } = await get('/prices');
  expect([headers['content-type'], body]).toEqual(['text/csv', bytes]);
});
