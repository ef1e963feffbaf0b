// A URL's ending types a response only where the route's pattern and the body agree with it.
import { Readable } from 'node:stream';
import Router from '@koa/router';
import { zipSync } from 'fflate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { PNG } from '../support/files.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { EXPRESS_STACKS } from '../support/stacks/express.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';

const PAGE = '<!doctype html><h1>Page</h1>';
const SCRIPT = '/*! app.js v3 */\nvar v=3;document.body.innerHTML = "<b>hi</b>";\n';
const bytes = (text) => Buffer.from(text);
const streamOf =
  (...chunks) =>
  () =>
    Readable.from(chunks);
const utf8 = (type) => `${type}; charset=utf-8`;
const FASTIFY = ALL_STACKS.filter(({ kind }) => kind === 'fastify');

/** A route with this pattern, in the framework's own router. */
function routeOn(stack, pattern, body) {
  if (stack.kind === 'koa') return new Router().get(pattern, stack.reply({ body })).routes();
  if (stack.kind === 'express') return stack.bare().get(pattern, stack.reply({ body }));
  return { install: (app) => app.get(pattern, async () => (typeof body === 'function' ? body() : body)) };
}

async function typesAt(stack, url, handler, options) {
  const typeWith = async (...before) =>
    (await (await listen(stack.app(...before, handler()))).get(url)).headers['content-type'];
  return { ours: await typeWith(stack.mimeMiddleware(options)), theirs: await typeWith() };
}

const essenceOf = (type) => type?.split(';')[0];

describe.each([...EXPRESS_STACKS, ...KOA_STACKS, ...FASTIFY])('$name', (stack) => {
  const typesOf = (pattern, url, body, options) =>
    typesAt(stack, url, () => routeOn(stack, pattern, body), options);

  test.each([
    ['/ann@example.org', 'Done. <a href="/">Back</a>'],
    ['/ann@example.pl', 'Done. <a href="/">Back</a>'],
    ['/ann+news%40mail.example.md', '# Unsubscribed\n'],
    ['/jane@example.com', streamOf(bytes(PAGE))],
    ['/jane@example.com', PNG],
    ['/example.com', PNG],
    ['/example.sh', 'found'],
    ['/EXAMPLE.SH', 'found'],
    ['/docs.rs', 'Domain: docs.rs\nStatus: active\n'],
    ['/docs.rs', bytes('{\n  "domain": "docs.rs"\n}\n')],
    ['/bücher.in', streamOf('found')],
    ['/report.csv', 'No rows for report.csv'],
    ['/chart.js', 'Package chart.js'],
    ['/=window.ran=1;a.js', 'Hello =window.ran=1;a.js'],
    ['/alert%601%60%2F%2F.js', 'alert`1`//.js'],
    ['/a.js?name=%3Dwindow.ran%3D1', 'Hello =WINDOW.RAN=1'],
    ['/a.js?name=x%3Balert(1)', streamOf(bytes('/* later */'), bytes('x;alert(1)'))],
    ['/_=_window.ran_=_1_;_a.js', 'Hello  = window.ran = 1 ; a.js'],
    ['/a.js?window.ran=1', 'window.ran=1'],
    ['/a.js?callback=top.submit', 'top.submit({"a":1})'],
    ['/%7B%7D*%7Bcolor:red%7Da.css', 'Hello {}*{color:red}a.css'],
    ['/a.html?q=%3Cscript%3E1%3C/script%3E', bytes('Hello <script>1</script>')],
  ])('%s with %j stays as the framework made it', async (path, body) => {
    const { ours, theirs } = await typesOf(
      '/at/:name',
      `/at${encodeURI(decodeURI(path)).replaceAll('%25', '%')}`,
      body,
    );
    expect(essenceOf(ours)).toBe(essenceOf(theirs));
  });

  test.each([
    ['/theme.css', '/theme.css?family=Roboto:wght@400;700', 'a{color:red}', 'text/css'],
    ['/install.sh', '/install.sh', 'true', 'application/x-sh'],
    ['/:id.csv', '/7.csv', 'total', 'text/csv'],
    ['/:name', '/app.js?v=3', SCRIPT, 'text/javascript'],
    ['/:name', '/app.js?h=dGhpcyBpcyBhIGhhc2g%3D', streamOf(bytes(SCRIPT)), 'text/javascript'],
    ['/:name', '/app%20(1).js?t=2026-01-02T10:00', SCRIPT, 'text/javascript'],
    ['/:name', '/vue@3.5.js', 'export default 1', 'text/javascript'],
    ['/:name', '/main.rs', 'fn main() {\n    println!("hi");\n}\n', 'text/x-rust'],
    ['/:name', '/install.sh', '#!/bin/sh\ntrue\n', 'application/x-sh'],
    ['/:name', '/install.sh', streamOf(bytes('set -e\necho hi\n')), 'application/x-sh'],
    ['/:name', '/setup.py', 'print(1)', 'text/x-python'],
    ['/:name', '/README.md', '# Title\n\n<img src="a.png">\n', 'text/markdown'],
    ['/:name', '/README.md', bytes('<p align="center">Title</p>'), 'text/markdown'],
    ['/:name', '/film.vtt', 'WEBVTT\n\n00:00.000 --> 00:01.000\n<i>Hi</i>', 'text/vtt'],
    ['/:name', '/rows.csv', 'id,name', 'text/csv'],
    ['/:name', '/logo@2x.png', PNG, 'image/png'],
    ['/:name', '/photos.zip', Buffer.from(zipSync({ a: PNG })), 'application/zip'],
    ['/:name', '/a.txt', streamOf(bytes(PAGE)), 'text/plain'],
    ['/:name', '/a.png', streamOf(bytes(PAGE)), 'image/png'],
    ['/:name', '/a@b.zip', streamOf(bytes(PAGE)), 'application/zip'],
    ['/:name', '/a.json', streamOf(bytes(PAGE)), 'application/json'],
    ['/:name', '/a.tsv', streamOf(bytes(PAGE)), 'text/tab-separated-values'],
    ['/:name', '/a.html', streamOf('<p>', 'a'), 'text/html'],
    ['/:name', '/live.m3u8', streamOf('#EXTM3U\n'), 'application/vnd.apple.mpegurl'],
  ])('the route %s types %s', async (pattern, url, body, type) => {
    expect(essenceOf((await typesOf(pattern, url, body)).ours)).toBe(type);
  });

  test('typeByUrl turns the guess off, for all paths or for some', async () => {
    const off = await typesOf('/:name', '/a.css', 'a{}', { typeByUrl: false });
    expect(off.ours).toBe(off.theirs);
    const typeByUrl = (path) => (path === '/é.css' ? false : undefined);
    expect((await typesOf('/:name', '/%C3%A9.css', 'a{}', { typeByUrl })).ours).toBe(off.theirs);
    expect((await typesOf('/:name', '/a.css', 'a{}', { typeByUrl })).ours).toBe(utf8('text/css'));
  });

  test('a typeByUrl that throws makes no guess', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { ours, theirs } = await typesOf('/:name', '/a.css', 'a{}', { typeByUrl: () => JSON.parse('') });
    expect([ours, warn.mock.calls.length]).toEqual([theirs, 1]);
  });
});

describe.each(STACKS)('$name, with no type at all', (stack) => {
  const WAYS = {
    end: (res, body) => res.end(body),
    'writeHead and end': (res, body) => res.writeHead(200).end(body),
    'a stream': (res, body) => Readable.from([bytes(body)]).pipe(res),
  };

  describe.each(Object.keys(WAYS))('by %s', (way) => {
    const typeAt = async (url, body) =>
      (await typesAt(stack, url, () => stack.raw((_req, res) => WAYS[way](res, body)))).ours;

    test.each(['/sites/example.org', '/npm/chart.js', '/npm/animate.css', '/blob/README.md', '/a.svg'])(
      'a page at %s is left for the browser to recognise',
      async (url) => {
        expect(await typeAt(url, `\n${PAGE}`)).toBeUndefined();
      },
    );

    test('HTML in an upload does not become a page', async () => {
      const types = await Promise.all(['/a.txt', '/a.pdf', '/a.zip'].map((url) => typeAt(url, PAGE)));
      expect(types).toEqual([utf8('text/plain'), 'application/pdf', 'application/zip']);
    });
  });

  test.each(['/status/report.pdf', '/users/john.doc', '/a.html'])(
    'a message at %s stays text',
    async (url) => {
      const handler = () => stack.raw((_req, res) => res.end('Not ready yet'));
      expect((await typesAt(stack, url, handler)).ours).toBeUndefined();
    },
  );
});

describe.each(EXPRESS_STACKS)('$name only', (stack) => {
  test.each(['/node.js', '/report.csv', '/animate.css'])(
    'words before a tag are a page at %s',
    async (url) => {
      const body = 'Here\'s what we found for "it": <b>nothing</b>';
      expect((await typesAt(stack, url, () => routeOn(stack, '/:name', body))).ours).toBe(utf8('text/html'));
    },
  );

  test.each([[/\/\w+\.sh$/], [['/other', '/install.sh']]])(
    'the pattern %o names the extension',
    async (pattern) => {
      const { ours } = await typesAt(stack, '/install.sh', () => routeOn(stack, pattern, 'true'));
      expect(essenceOf(ours)).toBe('application/x-sh');
    },
  );

  test('a route that takes any name and flushes its headers is not typed as a script', async () => {
    const route = () =>
      stack.bare().get('/:name', (_req, res) => {
        res.flushHeaders();
        res.end(PAGE);
      });
    expect((await typesAt(stack, '/chart.js', route)).ours).toBeUndefined();
  });
});
