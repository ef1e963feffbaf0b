// What `mimewise check` finds on whole sites: imports, charsets, other origins, logins, limits and rate limits.
import { describe, expect, test } from 'vitest';
import { formatTable } from '../../packages/cli/src/check/table.ts';
import { check, file, found, graded, page, REAL_PNG, redirect, runCheck, site } from '../support/check.ts';
import { serveCase, sitesWith } from '../support/check-sites.ts';
import { directoryOf } from '../support/files.ts';
import { bytes } from '../support/samples.ts';

const js = (code) => file('text/javascript', code);
const tableOf = (report) => formatTable(report, { columns: 120, hasColors: false });
const images = (count) => Array.from({ length: count }, (_, index) => `<img src=${index}.png>`).join('');
const PNG = file('image/png', REAL_PNG);
const FONT = bytes('\0\x01\0\0\0\x01\0\x10\0\0\0\0head', 100);

test.each(sitesWith(FONT))('%s', async (_name, routes, findings) => {
  const { url, origins } = await serveCase(routes);
  expect(graded(await check(url, { origins }))).toEqual(findings);
});

test('imports that cannot be followed are counted, and do not fail --strict', async () => {
  const { url } = await site({
    '/': page('<script type=module src=a.js></script><script>import(name)</script>'),
    '/a.js': js('import("./" + a); new Worker(b); import("fs")'),
  });
  expect(await check(url, { isStrict: true })).toMatchObject({
    ok: true,
    findings: [
      { message: expect.stringMatching(/^4 imports could not be followed.*: 1 in \/, 3 in \/a\.js$/) },
    ],
  });
});

test('a mask from another origin needs CORS, unlike a background', async () => {
  const { url, origins } = await serveCase((cdn) => ({
    '/': page(`<p style="mask-image: url(${cdn}/a); background: url(${cdn}/b)">`),
    '*': PNG,
  }));
  expect(graded(await check(url, { origins }))).toEqual(['error cors-blocked /a']);
});

test('a script that cannot be read to its end leaves the check incomplete', async () => {
  const { url } = await site({
    '/': page('<script src=a.js></script>'),
    '/a.js': js('import("./b.js"); "a'),
  });
  expect(graded(await check(url))).toEqual(['error missing /b.js', 'note incomplete /a.js']);
});

describe('a file as the URL', () => {
  const OCTETS = 'application/octet-stream';
  test.each([
    ['/a.mjs', file(OCTETS, 'run()'), ['error type-refused /a.mjs']],
    ['/A.MJS', file('text/plain', 'run()'), ['error type-refused /A.MJS']],
    ['/a.js', file(OCTETS, 'run()'), ['note type-tolerated /a.js']],
    ['/a.js', file(OCTETS, 'export default 1'), ['error type-refused /a.js']],
    ['/a.js', js('import "vue"'), ['note unfollowed-imports /a.js']],
    ['/a.wasm', file(OCTETS, bytes('\0asm\x01\0\0\0')), ['error type-refused /a.wasm']],
    ['/a.wasm', file('application/wasm', bytes('\0asm\x01\0\0\0')), []],
    ['/a.wasm', file('application/wasm', 'version 1\n'), ['error type-contradicted /a.wasm']],
    ...['js', 'mjs', 'css', 'wasm', 'json', 'png', 'woff2'].map((extension) => [
      `/a.${extension}`,
      page('<p>App'),
      [`error page-for-asset /a.${extension}`],
    ]),
    ...['php', 'md', 'ts', 'com'].map((extension) => [`/a.${extension}`, page('<p>App'), []]),
  ])('%s (%#)', async (path, listener, findings) => {
    const { url } = await site({ [path]: listener });
    expect(graded(await check(`${url}${path}?v=1`))).toEqual(findings);
  });

  test('is requested as a browser requests that kind of file', async () => {
    const { url, requests } = await site({});
    await check(`${url}/a.mjs`);
    expect(requests[0].headers).toMatchObject({ accept: '*/*', 'sec-fetch-dest': 'script' });
  });
});

describe('a page in front of the site', () => {
  const FORM = page('<form><input type=Password></form>');
  const refresh = (content) => page(`<meta http-equiv=Refresh content="${content}">`);
  test.each([
    ['a redirect to a form', { '/': redirect('/account/enter'), '*': FORM }, 'login-page'],
    [
      'a redirect to a login that a script draws',
      { '/': redirect('/users/sign_in'), '*': page('') },
      'login-page',
    ],
    [
      'a redirect to a login in the query',
      { '/': redirect('/index.php?page=login'), '*': FORM },
      'login-page',
    ],
    ['a refresh', { '/': refresh("0; URL='/app/'") }, 'meta-refresh'],
    ['a refresh without url=', { '/': refresh('3,/app/') }, 'meta-refresh'],
    ['a Refresh header', { '/': page('', { refresh: '0;url=/app/' }) }, 'meta-refresh'],
  ])('%s is announced first and last, and fails --strict', async (_name, routes, rule) => {
    const report = await check((await site(routes)).url, { isStrict: true });
    expect([graded(report), report.ok, report.complete]).toEqual([[`warning ${rule} /`], false, false]);
    const lines = tableOf(report).split('\n');
    expect([lines[1], lines.at(-1)]).toEqual(
      Array(2).fill(expect.stringContaining('THE SITE WAS NOT CHECKED')),
    );
  });

  test.each([
    ['the login form itself', '/login', { '/login': redirect('/login/new'), '*': FORM }],
    ['a home page with a login box', '/', { '/': redirect('/en-US/index.html'), '*': FORM }],
    ['a page about authors', '/', { '/': redirect('/authors/catalogin'), '*': page('') }],
    ['a page that reloads itself', '/', { '/': refresh('5') }],
    ['a session that ends', '/', { '/': refresh('1800; url=/logout') }],
    [
      'a refresh for browsers without scripts',
      '/',
      { '/': page('<noscript><meta http-equiv=refresh content=0,/a>') },
    ],
  ])('%s is the site', async (_name, path, routes) => {
    expect(found(await check((await site(routes)).url + path))).toEqual([]);
  });
});

describe('--header', () => {
  test("goes to the URL's origin only, and is printed nowhere", async () => {
    const other = await site({});
    const own = await site({
      '/': page(`<img src=${other.url}/a><img src=/moved><img src="/b?token=s3cr%252bt-1&amp;c=s3cr3t:2">`, {
        'set-cookie': 'theme=dark',
      }),
      '/moved': redirect(`${other.url}/b`),
    });
    const args = [own.url, '--origin', other.url];
    args.push('--header', 'Authorization: Bearer s3cr+t-1', '--header', 'cookie: id=s3cr3t%3A2; theme=light');
    const outputs = await Promise.all([runCheck(...args), runCheck(...args, '--json')]);
    expect(outputs[0].stdout).toContain('/b?token=REDACTED&c=REDACTED');
    expect(JSON.stringify([outputs, other.requests.map(({ headers }) => headers)])).not.toContain('s3cr');
    expect(other.requests).toHaveLength(4);
    expect(new Set(own.requests.map(({ headers }) => `${headers.authorization} ${headers.cookie}`))).toEqual(
      new Set(['light', 'dark'].map((theme) => `Bearer s3cr+t-1 id=s3cr3t%3A2; theme=${theme}`)),
    );
  });
});

describe('the limit on URLs', () => {
  const routes = {
    '/': page(`${images(8)}<link rel=stylesheet href=a.css><script type=module src=a.js></script>`),
    '/a.css': file('text/css', '@font-face{src:url(a.ttf)}'),
    '/a.js': js('import "./b.js"'),
    '/a.ttf': file('font/ttf', FONT),
    '/b.js': js(''),
    '*': PNG,
  };

  test('is spent on scripts, styles and fonts first', async () => {
    const { resources } = await check((await site(routes)).url, { resources: 6 });
    const paths = resources.map(({ url }) => new URL(url).pathname);
    expect(paths).toEqual(['/', '/a.css', '/a.js', '/b.js', '/a.ttf', '/0.png']);
  });

  test('fails --strict, until --max-urls is what the fix says', async () => {
    const { url } = await site(routes);
    const [short, enough] = await Promise.all(
      ['6', '13'].map((max) => runCheck(url, '--strict', '--max-urls', max)),
    );
    expect([short.status, enough.status]).toEqual([1, 0]);
    expect(short.stdout).toContain('--max-urls 13');
  });
});

test('--ignore leaves findings out and counts them, but the run stays incomplete', async () => {
  const { url } = await site({ '/': page(images(3)) });
  const report = await check(url, { resources: 3, isStrict: true, ignore: ['missing', 'incomplete'] });
  expect(report).toMatchObject({ ok: true, complete: false, findings: [], ignored: 3 });
  expect(tableOf(report)).toContain('0 errors, 0 warnings, 3 ignored');
});

describe('a rate limit', () => {
  const limited = (isAllowed, status, headers) => (req, res) =>
    isAllowed() ? (req.url === '/' ? page(images(6)) : PNG)(req, res) : res.writeHead(status, headers).end();
  const oneEvery = (interval) => {
    let next = 0;
    return () => {
      if (performance.now() < next) return false;
      next = performance.now() + interval;
      return true;
    };
  };

  test.each([403, 429, 503])('with status %i slows the run down', async (status) => {
    const { url } = await site({ '*': limited(oneEvery(15), status) });
    expect(await check(url, { retryMs: 4 })).toMatchObject({ findings: [], resources: { length: 7 } });
  });

  test('is given the time that Retry-After asks for', async () => {
    let refusedAt = 0;
    const isAllowed = () => {
      refusedAt ||= performance.now();
      return performance.now() - refusedAt > 990;
    };
    const { url, requests } = await site({ '*': limited(isAllowed, 429, { 'retry-after': '1' }) });
    expect(found(await check(url, { retryMs: 1 }))).toEqual([]);
    expect(requests.filter((req) => req.url === '/')).toHaveLength(3);
  });

  test.each([
    [503, {}],
    [429, { 'retry-after': '900' }],
  ])('that never lifts (%i, %j) leaves the run incomplete, with no error', async (status, headers) => {
    let count = 0;
    const { url } = await site({ '*': limited(() => ++count <= 2, status, headers) });
    const { ok, complete, totals } = await check(url, { retryMs: 1 });
    expect([ok, complete, totals.notes]).toEqual([true, false, 6]);
  });

  test('does not excuse an asset that always gets a 503 while others work', async () => {
    const { url } = await site({
      '/': page(images(3)),
      '/1.png': (_req, res) => res.writeHead(503).end(),
      '*': PNG,
    });
    expect(graded(await check(url, { retryMs: 1 }))).toEqual(['error missing /1.png']);
  });
});

test.each([
  [['--origin', 'http://a:s3cr3t@127.0.0.1:99999'], 'invalid --origin: expected an http'],
  [['--max-urls', '0'], 'invalid --max-urls 0'],
  [['--ignore', 'missing,nonsense'], 'invalid --ignore "nonsense": expected one of missing, '],
  [['--header', 'Bearer s3cr3t'], "invalid --header: expected 'Name: value'"],
  [['--header', 'Accept-Encoding: s3cr3t'], 'check sets this header itself'],
])('the command refuses %j', async (args, message) => {
  const { status, stderr } = await runCheck((await site({})).url, ...args);
  expect([status, stderr.includes('s3cr3t')]).toEqual([2, false]);
  expect(stderr).toContain(message);
});

test('a folder is to be served first', async () => {
  const folder = directoryOf({ 'index.html': '' });
  expect(await runCheck(folder)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(`Serve it first with "mimewise serve ${folder}"`),
  });
});
