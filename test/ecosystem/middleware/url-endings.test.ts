// A URL's ending is not always a file extension, as Chromium shows.
import helmet from 'helmet';
import koaHelmet from 'koa-helmet';
import { createElement } from 'react';
import { renderToPipeableStream } from 'react-dom/server';
import { describe, expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { listen } from '../../support/client.ts';
import { EXPRESS, FRAMEWORKS, KOA } from './support/frameworks.ts';
import { rendered } from './support/rendered.ts';

const escapeHtml = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const serve = (framework, pattern, handler, ...first) =>
  listen(framework.app(() => [first, framework.mimeMiddleware(), framework.route(pattern, handler)]));

/** A handler that sends what `bodyFor` makes of the route's parameters, and sets no type. */
const sending = (framework, bodyFor) =>
  EXPRESS.includes(framework)
    ? (req, res) => res.send(bodyFor(req.params))
    : (ctx) => {
        ctx.body = bodyFor(ctx.params);
      };

describe.each(EXPRESS)('$name', (framework) => {
  test.for(['ann@example.org', 'ann@example.pl'])(
    'res.send at /unsubscribe/%s is a page',
    async (email, context) => {
      const { url } = await serve(framework, '/unsubscribe/:email', (_req, res) =>
        res.send('Done. <a href="/">Back</a>'),
      );
      expect(await rendered(await newPage(context), `${url}/unsubscribe/${email}`)).toEqual({
        type: 'text/html',
        charset: 'UTF-8',
        text: 'Done. Back',
      });
    },
  );

  test.for(['/users/jane@example.com', '/sites/example.org'])(
    "React's pipe(res) at %s is a page",
    async (path, context) => {
      const { url } = await serve(framework, '/:section/:name', (_req, res) => {
        const html = createElement(
          'html',
          null,
          createElement('body', null, createElement('h1', null, 'Jane')),
        );
        const { pipe } = renderToPipeableStream(html, { onShellReady: () => pipe(res) });
      });
      expect(await rendered(await newPage(context), url + path)).toMatchObject({
        type: 'text/html',
        text: 'Jane',
      });
    },
  );

  test.for(['/sites/example.org', '/npm/chart.js'])(
    'res.end of a document at %s is a page',
    async (path, context) => {
      const { url } = await serve(framework, '/:section/:name', (_req, res) =>
        res.end('<!doctype html><h1>About</h1>'),
      );
      expect(await rendered(await newPage(context), url + path)).toMatchObject({
        type: 'text/html',
        text: 'About',
      });
    },
  );
});

test.for(KOA)("on $name, ctx.body = 'found' at /example.sh is shown as text", async (framework, context) => {
  const { url } = await serve(
    framework,
    '/:host',
    sending(framework, () => 'found'),
  );
  expect(await rendered(await newPage(context), `${url}/example.sh`)).toEqual({
    type: 'text/plain',
    charset: 'UTF-8',
    text: 'found',
  });
});

describe.each(FRAMEWORKS)('$name under helmet', (framework) => {
  /** Opens a page of an app with this route, and loads the route's `path` in a `script` or a `link`. */
  async function pageLoading(context, tag, path, pattern, bodyFor) {
    const element =
      tag === 'script' ? `<script src="${path}"></script>` : `<link rel="stylesheet" href="${path}">`;
    const { url } = await serve(
      framework,
      pattern,
      sending(framework, bodyFor),
      EXPRESS.includes(framework) ? helmet() : koaHelmet(),
      framework.route(
        '/',
        sending(framework, () => `<!doctype html>${element}<p>Home</p>`),
      ),
    );
    const page = await newPage(context);
    await page.goto(url);
    return page;
  }

  const greeting = ({ name }) => `Hello ${escapeHtml(name)}`;
  const colorOf = (page) => page.evaluate(() => getComputedStyle(document.body).color);

  test('text reflected from the URL does not run as a script', async (context) => {
    const page = await pageLoading(context, 'script', '/hello/=window.ran=1;a.js', '/hello/:name', greeting);
    expect([await page.textContent('p'), await page.evaluate('window.ran')]).toEqual(['Home', undefined]);
  });

  test('text reflected from the URL does not apply as a stylesheet', async (context) => {
    const path = `/hello/${encodeURIComponent(',body{color:red}')}a.css`;
    expect(await colorOf(await pageLoading(context, 'link', path, '/hello/:name', greeting))).toBe(
      'rgb(0, 0, 0)',
    );
  });

  test('a script at /files/:name with app.js?v=3 runs', async (context) => {
    const page = await pageLoading(
      context,
      'script',
      '/files/app.js?v=3',
      '/files/:name',
      () => 'window.ran = 1',
    );
    expect(await page.evaluate('window.ran')).toBe(1);
  });

  test('a stylesheet at /theme.css applies', async (context) => {
    const page = await pageLoading(context, 'link', '/theme.css', '/theme.css', () => 'body{color:red}');
    expect(await colorOf(page)).toBe('rgb(255, 0, 0)');
  });
});

test.for(FRAMEWORKS)(
  'on $name, HTML in an uploaded a.txt, a.png or a.zip is no page',
  async (framework, context) => {
    const upload = Buffer.from('<!doctype html><h1>Upload</h1>');
    const { url } = await serve(
      framework,
      '/uploads/:name',
      sending(framework, () => upload),
    );
    const page = await newPage(context);
    for (const name of ['a.txt', 'a.png', 'a.zip'])
      expect((await rendered(page, `${url}/uploads/${name}`)).type, name).not.toBe('text/html');
  },
);
