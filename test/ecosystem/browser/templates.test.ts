// The EJS example, as Chromium sees it.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectOf } from '../../package/project.ts';
import { newPage } from '../../support/browser.ts';
import { listen } from '../../support/client.ts';
import { CHECKOUT } from '../../support/files.ts';
import { startServer } from '../../support/processes.ts';

const hashed = (name, extension) =>
  expect.stringMatching(new RegExp(`^/static/${name}\\.[\\da-f]{16}\\.${extension}$`));

test('a second view asks for no asset, and an edit shows on the next', async (context) => {
  const page = await newPage(context);
  const project = projectOf({});
  cpSync(join(CHECKOUT, 'examples/templates'), project, { recursive: true });
  // Express loads the view engine from its own folder, which here is a symlink into the checkout.
  const env = { ...process.env, PORT: '0', NODE_PATH: join(project, 'node_modules') };
  const example = await startServer(['server.js'], { cwd: project, env });
  const asked = [];
  const proxy = await listen(async (req, res) => {
    asked.push(req.url);
    const answer = await example.open(req.url, req.headers);
    answer.pipe(res.writeHead(answer.statusCode, answer.headers));
  });
  async function view() {
    await page.goto('about:blank');
    await page.goto(proxy.url);
    const [color, hasLogo] = await page.evaluate(
      "[getComputedStyle(document.querySelector('h1')).color, document.images[0].naturalWidth > 0]",
    );
    return { color, hasLogo, asked: asked.splice(0).sort() };
  }

  const original = { color: 'rgb(11, 110, 105)', hasLogo: true };
  expect(await view()).toEqual({ ...original, asked: ['/', hashed('logo', 'svg'), hashed('style', 'css')] });
  expect(await view()).toEqual({ ...original, asked: ['/'] });
  writeFileSync(join(project, 'public/style.css'), 'h1 { color: #ff0000; }');
  expect(await view()).toEqual({
    ...original,
    color: 'rgb(255, 0, 0)',
    asked: ['/', hashed('style', 'css')],
  });
});
