// Real builds, deployed one after the other, as Chromium sees them.
import fs from 'node:fs';
import { join } from 'node:path';
import { staticAssets } from '@mimewise/http';
import { makeableDeltaCodings } from '@mimewise/http/command';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { viteBuild } from '../../support/builds.ts';
import { listen } from '../../support/client.ts';
import { directoryOf, stylesheet } from '../../support/files.ts';
import { startNginx } from '../../support/nginx.ts';
import { skipUnless } from '../../support/outside.ts';
import { mimewise } from '../../support/processes.ts';
import { holding, NEW_SCRIPT, OLD_SCRIPT, STORED_DELTAS } from '../../support/stored-deltas.ts';

const MAKEABLE = await makeableDeltaCodings();
const DICTIONARIES = { immutable: 'auto', dictionaries: true };
let builds: { root: string; script: string }[];

beforeAll(async () => {
  builds = [await viteBuild(1), await viteBuild(2)];
});

/** A server whose root is a link that `deploy` swaps. `answers` records what it sends. */
async function startSite(first, options, prepare = () => {}) {
  const link = join(directoryOf(), 'current');
  const deploy = (root) => {
    fs.symlinkSync(root, `${link}.next`);
    fs.renameSync(`${link}.next`, link);
  };
  deploy(first);
  const assets = staticAssets(link, options);
  const answers = [];
  const client = await listen((req, res) => {
    prepare(req);
    res.setHeader('Server', 'test');
    res.on('finish', () =>
      answers.push({
        url: req.url,
        coding: res.getHeader('content-encoding'),
        length: Number(res.getHeader('content-length')),
      }),
    );
    assets(req, res, () => res.writeHead(404).end());
  });
  return { ...client, deploy, answers };
}

async function visit(page, url, version) {
  await page.goto(url);
  await expect.poll(() => page.textContent('#app'), { timeout: 15_000 }).toBe(`version ${version}`);
}

/** Chromium registers a dictionary some time after its response. */
async function untilOffered(page, site, url) {
  const isOffered = async () => {
    await page.evaluate((probe) => fetch(probe, { cache: 'no-store' }).then((res) => res.text()), url);
    return site.offers.length > 0;
  };
  await expect.poll(isOffered, { timeout: 15_000 }).toBe(true);
}

async function startDictionarySite(first, prepare = () => {}) {
  const offers = [];
  const site = await startSite(first, DICTIONARIES, (req) => {
    if (req.headers['available-dictionary']) offers.push(req.url);
    prepare(req);
  });
  return { ...site, offers };
}

test("with immutable: 'auto', a second visit asks for no asset, and a redeploy shows at once", async (context) => {
  const page = await newPage(context);
  const site = await startSite(builds[0].root, { immutable: 'auto', fallback: 'index.html' });
  await visit(page, site.url, 1);
  site.answers.length = 0;
  await visit(page, `${site.url}/tags/.net`, 1);
  expect(site.answers.map(({ url }) => url)).toEqual(['/tags/.net']);
  site.deploy(builds[1].root);
  await visit(page, site.url, 2);
});

test('a route behind a service worker that passes requests on gets the app', async (context) => {
  const page = await newPage(context);
  const root = directoryOf({
    'index.html': '<p id="app">version 1</p>',
    'sw.js': "onfetch = (event) => event.respondWith(fetch(event.request, { cache: 'no-store' }));",
  });
  const modes = {};
  const { url } = await startSite(root, { fallback: 'index.html' }, (req) => {
    modes[req.url] = req.headers['sec-fetch-mode'];
  });
  await visit(page, url, 1);
  await page.evaluate(
    "navigator.serviceWorker.register('/sw.js').then(() => navigator.serviceWorker.ready).then(() => {})",
  );
  await visit(page, `${url}/pkg/%40scope%2Fname`, 1);
  expect([
    modes['/pkg/%40scope%2Fname'],
    await page.evaluate("fetch('/gone.js').then((res) => res.status)"),
  ]).toEqual(['same-origin', 404]);
});

// These files stand for what users have stored. They are never regenerated.
test.for(['dcb', 'dcz'])(
  'a stored %s delta still runs, in a folder with a name full of pattern syntax',
  async (coding, context) => {
    const page = await newPage(context);
    const folder = '/a (b)+c:d*{é}';
    const [previous, current] = ['previous', 'current'].map((name) => {
      const root = directoryOf({ 'index.html': '' });
      fs.cpSync(join(STORED_DELTAS, name), join(root, folder), { recursive: true });
      return root;
    });
    const site = await startDictionarySite(previous, (req) => {
      req.headers['accept-encoding'] = req.headers['accept-encoding'].replace(
        coding === 'dcb' ? 'dcz' : 'dcb',
        'br',
      );
    });
    await page.goto(site.url);
    await page.addScriptTag({ url: folder + OLD_SCRIPT });
    await untilOffered(page, site, `${folder}/assets/app-probe.js`);
    site.deploy(current);
    await page.addScriptTag({ url: folder + NEW_SCRIPT });
    expect([await page.title(), site.answers.at(-1).coding]).toEqual(['version 2', coding]);
  },
);

test('--previous names the Node that it needs', (context) => {
  skipUnless(context, MAKEABLE.length === 0, 'this Node can compress with a dictionary');
  expect(mimewise(['precompress', builds[1].root, '--previous', builds[0].root])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/needs a Node.*Node 24/),
  });
});

describe('precompress --previous', () => {
  beforeEach(
    (context) => void skipUnless(context, MAKEABLE.length > 0, 'this Node cannot compress with a dictionary'),
  );

  const precompress = (root, ...previous) =>
    JSON.parse(
      mimewise(['precompress', root, '--json', ...previous.flatMap((folder) => ['--previous', folder])])
        .stdout,
    );
  const deltasIn = (root) =>
    fs.readdirSync(root, { recursive: true }).filter((name) => /\.dc[bz]$/.test(name));

  test.for(['directly', 'through nginx'])(
    'a changed script arrives as a small delta, %s',
    async (way, context) => {
      const page = await newPage(context);
      const [{ root: previous, script: oldScript }, { root, script }] = builds;
      precompress(root, previous);
      const site = await startDictionarySite(previous);
      const front =
        way === 'directly'
          ? site
          : await startNginx(
              context,
              'proxy_cache_path cache keys_zone=site:1m;',
              `location = /ready { return 204; } location / { proxy_pass ${site.url}; proxy_http_version 1.1; proxy_cache site; }`,
            );
      await visit(page, front.url, 1);
      await untilOffered(page, site, '/assets/index-probe.js');
      site.deploy(root);
      await visit(page, front.url, 2);
      const sent = site.answers.find(({ url }) => url === script);
      expect(sent.coding).toMatch(/^dc[bz]$/);
      expect(sent.length * 5).toBeLessThan(fs.statSync(join(root, `${script}.br`)).size);

      const returning = holding(fs.readFileSync(join(previous, oldScript)));
      const content = fs.readFileSync(join(root, script), 'utf8');
      for (const _round of ['first', 'again']) {
        for (const request of [{}, { 'accept-encoding': 'gzip' }, holding('another build')])
          expect((await front.get(script, request)).text).toBe(content);
        expect((await front.get(script, returning)).raw.length).toBe(sent.length);
      }
      if (front !== site)
        expect(site.answers.filter(({ url }) => url === script).length).toBeLessThanOrEqual(5);
      await visit(await newPage(context), front.url, 2);
    },
  );

  test('pairs by folder, name and extension, keeps only what pays, and says what it could not pair', () => {
    const css = stylesheet();
    const zstdLike = Buffer.concat([Buffer.from('37a430ec', 'hex'), Buffer.from(css)]);
    const one = directoryOf({
      'a/app-5f3a9c1e.css': css,
      'a/odd-5f3a9c1e.css': zstdLike,
      'a/new-5f3a9c1e.js': '!',
      'a/plain.css': css,
    });
    const two = directoryOf({ 'a/app-9e8d7c6b.css': `${css}2` });
    const root = directoryOf({
      'a/app-b7d04e62.css': `${css}3`,
      'a/odd-b7d04e62.css': css,
      'a/new-b7d04e62.js': css,
      'a/app-b7d04e62.js': css,
      'b/app-b7d04e62.css': css,
      'a/plain.css': `${css}3`,
      'a/b7d04e62c1a95f38.css': css,
    });
    const written = 2 * MAKEABLE.length + Number(MAKEABLE.includes('dcb'));
    expect(precompress(root, one, two)).toMatchObject({
      failed: 0,
      unpairable: 1,
      deltas: [{ previous: one }, { files: 1 }],
    });
    expect(deltasIn(root)).toHaveLength(written);
    expect(precompress(root, two).deltas[0]).toMatchObject({ written: 0, fresh: MAKEABLE.length });
    expect(mimewise(['precompress', root, '--previous', two]).stdout).toMatch(
      /returning visitor.*saves [\d,]+ bytes\n1 cannot be paired/,
    );

    fs.appendFileSync(join(root, 'a/app-b7d04e62.css'), 'edited');
    precompress(root);
    expect(deltasIn(root).filter((name) => name.includes('app-'))).toEqual([]);
  });
});
