// The guide's recipes for `transformHtml`, run as they are printed, in Chromium.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { projectOf } from '../../package/project.ts';
import { newPage } from '../../support/browser.ts';
import { viteBuild } from '../../support/builds.ts';
import { CHECKOUT, directoryOf } from '../../support/files.ts';
import { startServer } from '../../support/processes.ts';

const GUIDE = readFileSync(join(CHECKOUT, 'docs/single-page-apps.md'), 'utf8');
const LISTEN =
  "const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));";

const blockWith = (language, word) =>
  [...GUIDE.matchAll(/^```(\w+)\n(.*?)^```/gms)].find(
    ([, name, code]) => name === language && code.includes(word),
  )[2];

function startRecipe(code, root, env = {}) {
  const project = projectOf({ 'server.js': code + LISTEN });
  cpSync(root, join(project, 'dist'), { recursive: true });
  return startServer(['server.js'], { cwd: project, env: { ...process.env, ...env } });
}

describe("a Vite build under helmet's nonce policy", () => {
  const recipe = blockWith('js', '__NONCE__');
  let root: string;

  beforeAll(async () => {
    ({ root } = await viteBuild(1, {}, { html: { cspNonce: '__NONCE__' } }));
  });

  async function watchedPage(context) {
    const page = await newPage(context);
    await page.addInitScript(`window.violations = [];
      addEventListener('securitypolicyviolation', (event) => violations.push(event.effectiveDirective));`);
    return page;
  }

  test('runs with transformHtml, also after a reload and at a deep link', async (context) => {
    const [page, { url }] = [await watchedPage(context), await startRecipe(recipe, root)];
    const nonces = new Set();
    for (const open of [() => page.goto(url), () => page.reload(), () => page.goto(`${url}/users/7`)]) {
      const policy = (await open()).headers()['content-security-policy'];
      await expect.poll(() => page.textContent('#app')).toBe('version 1');
      expect(await page.evaluate('violations')).toEqual([]);
      const nonce = await page.evaluate('document.scripts[0].nonce');
      expect(policy).toContain(`script-src 'nonce-${nonce}';`);
      nonces.add(nonce);
    }
    expect(nonces.size).toBe(3);
  });

  test('is blocked without it', async (context) => {
    const page = await watchedPage(context);
    await page.goto((await startRecipe(recipe.replace(/^ *transformHtml:.*\n/m, ''), root)).url);
    await expect.poll(() => page.evaluate('violations')).toContain('script-src-elem');
    expect(await page.textContent('#app')).toBe('');
  });
});

test.for(['</script><script>window.ran=1</script>$&', "<!--<script> $` $' $$ \\ \u2028 日本"])(
  'the setting %j arrives as text',
  async (apiUrl, context) => {
    const page = await newPage(context);
    const root = directoryOf({
      'index.html': `<!doctype html>${blockWith('html', '__SETTINGS__')}<p>end</p>`,
    });
    await page.goto((await startRecipe(blockWith('js', '__SETTINGS__'), root, { API_URL: apiUrl })).url);
    const settings = await page.evaluate("JSON.parse(document.getElementById('settings').textContent)");
    expect(settings).toEqual({ apiUrl });
    expect(await page.evaluate('[window.ran, document.scripts.length]')).toEqual([undefined, 1]);
    expect(await page.textContent('p')).toBe('end');
  },
);
