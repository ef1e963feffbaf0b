import { rendersInBrowser } from '@mimewise/core';
import { mimeMiddleware } from '@mimewise/http';
import { describe, expect, test } from 'vitest';
import { newPage } from '../support/browser.ts';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, PNG } from '../support/files.ts';
import { startServer } from '../support/processes.ts';
import { serveDirectory } from '../support/serve-directory.ts';

describe.each(['express', 'koa', 'static-server'])('the %s example', (example) => {
  const start = () => startServer([`examples/${example}/server.js`]);

  test('serves the site with the right types', async () => {
    const { get } = await start();
    const { assets } = JSON.parse((await get('/assets.json')).text);
    const types = await Promise.all(
      assets.map(async (name) => [name, (await get(`/${name}`)).headers['content-type']]),
    );
    expect(Object.fromEntries(types)).toEqual({
      'index.html': 'text/html; charset=utf-8',
      'style.css': 'text/css; charset=utf-8',
      'theme.css': 'text/css; charset=utf-8',
      'app.mjs': 'text/javascript; charset=utf-8',
      'assets.json': 'application/json; charset=utf-8',
      'logo.svg': 'image/svg+xml',
      'badge.svgz': 'image/svg+xml',
      'add.wasm': 'application/wasm',
      'gradient.png': 'image/png',
      'shift-jis.html': 'text/html; charset=shift_jis',
      'uploads/drawing.svg': 'image/svg+xml',
    });
    expect((await get('/missing.js')).status).toBe(404);
  });

  test('works in Chromium', async (context) => {
    const [page, { url }] = [await newPage(context), await start()];
    await page.goto(url);
    await expect.poll(() => page.textContent('#sum'), { timeout: 15_000 }).toBe('42');
    expect(
      await page.locator('#assets tr', { hasText: 'style.css' }).locator('td').allTextContents(),
    ).toEqual([
      'style.css',
      'text/css; charset=utf-8',
      'br',
      'Accept-Encoding',
      expect.stringMatching(/^\d+$/),
    ]);
    expect(
      await page.evaluate(
        "[getComputedStyle(document.querySelector('h1')).color, svgz.naturalWidth, png.naturalWidth]",
      ),
    ).toEqual(['rgb(11, 110, 105)', 32, 32]);
    await page.goto(`${url}/shift-jis.html`);
    expect(await page.textContent('h1')).toBe('こんにちは、世界');
    await page.goto(`${url}/uploads/drawing.svg`);
    expect(await page.textContent('#status')).toBe('The script did not run.');
  });

  test('its form shows the verdict on an upload', async (context) => {
    const [page, { url }] = [await newPage(context), await start()];
    await page.goto(url);
    for (const [name, mimeType, buffer, verdict] of [
      ['photo.jpg', 'image/jpeg', PNG, 'Accepted as image/png, to be stored as .png'],
      ['list.csv', 'application/vnd.ms-excel', Buffer.from('\ufeffa;b', 'utf16le'), 'Accepted as text/csv'],
      ['photo.png', 'image/png', Buffer.from('<script>'), 'Refused. HTML files are not accepted.'],
      ['photo.html', 'image/png', PNG, "Refused. The file's name ends in .html"],
      ['none.csv', 'text/csv', Buffer.alloc(0), 'Refused. The file is empty.'],
    ]) {
      await page.setInputFiles('input[type=file]', { name, mimeType, buffer });
      await page.click('button');
      await expect.poll(() => page.textContent('#verdict'), { timeout: 15_000 }).toContain(verdict);
    }
  });
});

test.for([
  [false, 'ran'],
  [true, 'blocked'],
])('with untrusted: %s, uploads are %s in Chromium', async ([untrusted, outcome], context) => {
  const page = await newPage(context);
  const uploads = await serveDirectory(
    directoryOf({
      'a.js': 'document.title = "ran"',
      'a.html': '<title>blocked</title><script>document.title = "ran"</script>',
    }),
    { untrusted },
  );
  const site = await serveDirectory(
    directoryOf({ 'index.html': `<title>blocked</title><script src="${uploads.url}/a.js"></script>` }),
  );
  for (const url of [site.url, `${uploads.url}/a.html`]) {
    await page.goto(url);
    expect(await page.title()).toBe(outcome);
  }
  await page.goto(
    `${(await serveDirectory(`${CHECKOUT}examples/site`, { untrusted })).url}/uploads/drawing.svg`,
  );
  expect(await page.textContent('#status')).toBe(untrusted ? 'The script did not run.' : 'The script ran.');
});

test('Chromium decodes a UTF-16 CSV, with or without its mark', async (context) => {
  const page = await newPage(context);
  const { url } = await serveDirectory(
    directoryOf({
      'marked.csv': Buffer.from('\ufeffname,日本', 'utf16le'),
      'bare.csv': Buffer.from('name,日本', 'utf16le'),
      'index.html': '',
    }),
  );
  await page.goto(url);
  // Unlike fetch, XMLHttpRequest decodes by the header's charset.
  const read = (name) => {
    const request = new XMLHttpRequest();
    request.open('GET', name, false);
    request.send();
    return request.responseText;
  };
  for (const name of ['marked.csv', 'bare.csv']) expect(await page.evaluate(read, name)).toBe('name,日本');
});

test('rendersInBrowser agrees with Chromium', async (context) => {
  const page = await newPage(context);
  const { url } = await listen((req, res) =>
    res.writeHead(200, { 'Content-Type': req.url.slice(1) }).end('sample'),
  );
  for (const type of [
    'text/html',
    'text/csv',
    'text/x-new',
    'application/json',
    'application/new+json',
    'image/png',
    'image/tiff',
    'video/mp4',
    'application/zip',
    'application/wasm',
  ]) {
    expect([type, rendersInBrowser(type)]).toEqual([
      type,
      await page.goto(`${url}/${type}`, { waitUntil: 'commit' }).then(
        () => true,
        () => false,
      ),
    ]);
  }
});

test("an untrusted video still plays in Chromium after its handler's own 304", async (context) => {
  const page = await newPage(context);
  await page.goto((await serveDirectory(directoryOf({ 'index.html': '' }))).url);
  const recorded = await page.evaluate(async () => {
    const canvas = document.createElement('canvas');
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm' });
    const done = new Promise((resolve) => recorder.addEventListener('dataavailable', resolve));
    recorder.start();
    for (let frame = 0; frame < 10; frame++) {
      canvas.getContext('2d').fillRect(0, 0, frame + 1, 9);
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    recorder.stop();
    return [...new Uint8Array(await (await done).data.arrayBuffer())];
  });
  const mime = mimeMiddleware({ untrusted: true });
  const statuses = [];
  const { url } = await listen((req, res) =>
    mime(req, res, () => {
      res.setHeader('ETag', '"1"').setHeader('Cache-Control', 'no-cache');
      if (req.headers['if-none-match']) res.writeHead(304).end();
      else res.setHeader('Content-Type', 'video/webm; codecs="vp8, opus"').end(Buffer.from(recorded));
      if (req.url === '/7') statuses.push(res.statusCode);
    }),
  );
  for (const _visit of ['first', 'again']) {
    await page.goto('about:blank');
    await page.goto(`${url}/7`);
    await expect
      .poll(() => page.evaluate("document.querySelector('video')?.videoWidth"), { timeout: 10_000 })
      .toBe(300);
  }
  expect(statuses).toContain(304);
});
