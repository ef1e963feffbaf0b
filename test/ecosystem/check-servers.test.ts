// The directives that `mimewise check` names, each taken from a finding's text and tried on the real server.
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, type TestContext, test } from 'vitest';
import { check, file, found, page, REAL_PNG, site, WAV } from '../support/check.ts';
import { SVG, stylesheet } from '../support/files.ts';
import { JPEG } from '../support/samples.ts';
import { applyFix, type Config, type ServerName, startServer } from '../support/server-configs.ts';

type Files = Record<string, string | Uint8Array>;

const SERVERS: ServerName[] = ['nginx', 'Apache', 'Caddy'];
const CSS = stylesheet();
const LINK = '<link rel=stylesheet href=a.css>';

/** A site whose page has this markup. */
const withPage = (html: string, files: Files = {}): Files => ({
  'index.html': `<!doctype html><meta charset=utf-8>${html}`,
  ...files,
});

/** A site whose page loads each of these scripts. */
const withScripts = (...paths: string[]): Files =>
  withPage(
    paths.map((path) => `<script src=${path}></script>`).join(''),
    Object.fromEntries(paths.map((path) => [path, 'run();'])),
  );

/**
 * Checks a server, makes the edits that the findings of one rule name, and expects a server with the new configuration
 * to have only the other findings and those in `becomes`. Returns a client for that server, and the fixes.
 */
async function mend(
  context: TestContext,
  name: ServerName,
  rule: string,
  config: Config,
  files: Files = {},
  becomes: string[] = [],
) {
  const before = await check((await startServer(context, name, config, files)).url);
  const fixes = [
    ...new Set<string>(before.findings.filter((each) => each.rule === rule).map(({ fix }) => fix)),
  ];
  expect(fixes, `${rule} among ${found(before)}`).not.toEqual([]);
  const edited = fixes.reduce((each, fix) => applyFix(name, each, fix), config);
  const server = await startServer(context, name, edited, files);
  const after = found(await check(server.url));
  const others = found(before).filter((each) => !each.startsWith(`${rule} `));
  expect(
    after.filter((each) => !others.includes(each)),
    fixes.join('\n'),
  ).toEqual(becomes);
  const header = async (path: string, field: string): Promise<string> =>
    (await server.get(path)).headers[field] ?? '';
  return { ...server, header, fixes };
}

/** A configuration that passes every request on to `url`. */
const proxyTo = (name: ServerName, url: string): Config =>
  ({
    nginx: { location: `proxy_pass ${url};` },
    Apache: { modules: ['proxy', 'proxy_http'], site: `ProxyPass / ${url}/` },
    Caddy: { site: `reverse_proxy ${url}` },
  })[name];

/** A configuration that gives the files with one extension a type. */
const typed = (name: ServerName, extension: string, type: string): Config =>
  ({
    nginx: { http: `types { "${type}" ${extension}; }` },
    Apache: { site: `AddType "${type}" .${extension}` },
    Caddy: { site: `@typed path *.${extension}\nheader @typed Content-Type "${type}"` },
  })[name];

const FALLBACK: Record<ServerName, Config> = {
  nginx: { location: 'try_files $uri $uri/ /index.html;' },
  Apache: { site: 'FallbackResource /index.html' },
  Caddy: { site: 'try_files {path} /index.html' },
};
const REWRITE_FALLBACK: Config = {
  modules: ['rewrite'],
  site: 'RewriteEngine On\nRewriteCond %{DOCUMENT_ROOT}%{REQUEST_URI} !-f\nRewriteRule ^ /index.html',
};

describe.for(SERVERS)('%s', (name) => {
  test.for([
    ['a module', 'type-refused', 'mjs', '<script type=module src=lib/a.mjs></script>', 'export {};'],
    ['a script', 'type-tolerated', 'cjs', '<script src=lib/a.cjs></script>', 'run();'],
  ])(
    'types %s by its extension, and keeps the other types',
    async ([, rule, extension, html, body], context) => {
      const files = withPage(html + LINK, {
        [`lib/a.${extension}`]: body,
        [`b.${extension}`]: body,
        'a.css': 'a{}',
      });
      const config = name === 'nginx' ? {} : typed(name, extension, 'text/plain');
      const { header } = await mend(context, name, rule, config, files);
      expect(await header(`/b.${extension}`, 'content-type')).toMatch(/^text\/javascript/);
    },
  );

  test('types a worker and WebAssembly', async (context) => {
    const script = `new Worker(new URL('./w.mjs', import.meta.url), { type: 'module' });
      WebAssembly.instantiateStreaming(fetch(new URL('./a.wasm', import.meta.url)));`;
    const files = withPage(`<script type=module>${script}</script>`, {
      'w.mjs': 'run();',
      'a.wasm': '\0asm\x01\0\0\0',
    });
    const config = {
      nginx: { http: 'types { text/plain wasm; }' },
      Apache: { site: 'AddType text/plain .wasm .mjs' },
      Caddy: { site: '@typed path *.wasm *.mjs\nheader @typed Content-Type text/plain' },
    }[name];
    const { fixes } = await mend(context, name, 'type-refused', config, files);
    expect(fixes).toHaveLength(2);
  });

  test('types a JPEG that is sent as a PNG', async (context) => {
    const files = withPage('<img src=a.jpg>', { 'a.jpg': JPEG });
    await mend(context, name, 'type-contradicted', typed(name, 'jpg', 'image/png'), files);
  });

  test('names no directive for a JPEG named .png', async (context) => {
    const { url } = await startServer(context, name, {}, withPage('<img src=a.png>', { 'a.png': JPEG }));
    expect((await check(url)).findings[0].fix).not.toContain(name);
  });

  test('types an SVG image named .png, and no other .png', async (context) => {
    const files = withPage('<img src=a.png><img src=b.png>', { 'a.png': SVG, 'b.png': REAL_PNG });
    const { header } = await mend(context, name, 'type-refused', {}, files);
    expect(await header('/b.png', 'content-type')).toBe('image/png');
  });

  test('types a file without an extension', async (context) => {
    const files = withPage('<script type=module src=lib/app></script>', {
      'lib/app': 'export {};',
      other: 'x',
    });
    const { header } = await mend(context, name, 'type-refused', {}, files);
    expect(await header('/other', 'content-type')).not.toMatch(/javascript/);
  });

  test('corrects a charset', async (context) => {
    const config = {
      nginx: { site: 'charset iso-8859-1;' },
      Apache: { site: 'AddDefaultCharset ISO-8859-1' },
      Caddy: { site: 'header / Content-Type "text/html; charset=iso-8859-1"' },
    }[name];
    await mend(context, name, 'charset-contradicted', config, withPage('<p>Grüße aus Köln'));
  });

  test("sends the legacy charset that a page's own declaration names", async (context) => {
    const config = {
      nginx: { site: 'charset utf-8;' },
      Apache: { site: 'AddDefaultCharset UTF-8' },
      Caddy: {},
    }[name];
    const html = Buffer.from('<!doctype html><meta charset=windows-1252><p>Grüße aus Köln', 'latin1');
    await mend(context, name, 'charset-contradicted', config, { 'index.html': html });
  });

  test('adds a charset to a page, a script and a stylesheet', async (context) => {
    const files = {
      'index.html': `<!doctype html>${LINK}<script src=a.js></script><p>Grüße`,
      'a.css': 'a::after{content:"→"}',
      'a.js': 'alert("Grüße");',
    };
    // Caddy sends a charset unless it is told otherwise.
    const types = { '/': 'text/html', '/a.css': 'text/css', '/a.js': 'text/javascript' };
    const lines = Object.entries(types).map(([path, type]) => `header ${path} Content-Type ${type}`);
    const config = name === 'Caddy' ? { site: lines.join('\n') } : {};
    const { header } = await mend(context, name, 'charset-missing', config, files);
    for (const path of Object.keys(types))
      expect(await header(path, 'content-type')).toMatch(/charset=utf-8$/);
  });

  test.for(['files', 'an app'])(
    'lets another origin use a font and a module from %s',
    async (source, context) => {
      const files = {
        'a.js': 'export {};',
        'a.woff2': `wOF2\0\x01\0\0${'\0'.repeat(60)}`,
        'private.json': '{}',
      };
      const app = await site({
        '/a.js': file('text/javascript', files['a.js']),
        '/a.woff2': file('font/woff2', files['a.woff2']),
        '/private.json': file('application/json', '{}'),
      });
      const base = source === 'files' ? {} : proxyTo(name, app.url);
      const config = name === 'nginx' ? { ...base, site: 'add_header X-Frame-Options DENY;' } : base;
      const checkPageUsing = async ({ url }: { url: string }) => {
        const html = `<script type=module src=${url}/a.js></script><style>@font-face{font-family:a;src:url(${url}/a.woff2)}</style>`;
        return check((await site({ '/': page(html) })).url, { origins: [url] });
      };
      const before = await checkPageUsing(await startServer(context, name, config, files));
      expect(found(before).sort()).toEqual(['cors-blocked /a.js', 'cors-blocked /a.woff2']);
      const edited = before.findings.reduce((each, { fix }) => applyFix(name, each, fix), config);
      const server = await startServer(context, name, edited, files);
      expect(found(await checkPageUsing(server))).toEqual([]);
      expect((await server.get('/private.json')).headers).not.toHaveProperty('access-control-allow-origin');
      if (name === 'nginx') expect((await server.get('/a.js')).headers['x-frame-options']).toBe('DENY');
    },
  );

  test('compresses, with Vary and a working 304', async (context) => {
    const files = withPage(`${LINK}<script src=a.js></script><img src=a.svg><style>${CSS}</style>`, {
      'a.css': CSS,
      'a.js': `run(\`${CSS}\`);`,
      'a.svg': SVG.replace('<circle', `<style>${CSS}</style><circle`),
    });
    const { fixes } = await mend(context, name, 'uncompressed', {}, files);
    expect(fixes).toHaveLength(1);
  });

  test("compresses an app's responses", async (context) => {
    // nginx makes an ETag weak when it compresses, and this small app recognises only the exact text.
    const weak = (req, res) =>
      req.headers['if-none-match'] === 'W/"1"'
        ? res.writeHead(304).end()
        : file('text/css', CSS, { etag: 'W/"1"' })(req, res);
    const app = await site({ '/': page(LINK, { 'cache-control': 'no-store' }), '/a.css': weak });
    await mend(context, name, 'uncompressed', proxyTo(name, app.url));
  });

  test.for(['no-vary', 'partial-vary'])('mends %s of an app that compresses', async (rule, context) => {
    const vary = rule === 'partial-vary' ? 'Accept-Encoding' : undefined;
    const compressed = file('text/css', gzipSync(CSS), { 'content-encoding': 'gzip', vary });
    const app = await site({
      '/': page(LINK),
      '/a.css': (req, res) =>
        (/gzip/.test(req.headers['accept-encoding']) ? compressed : file('text/css', CSS))(req, res),
    });
    await mend(context, name, rule, proxyTo(name, app.url));
  });

  test("names no directive for the type of an app's response", async (context) => {
    const validators = { etag: 'W/"a-18c9d2e4f00"', 'last-modified': 'Sun, 24 Dec 2023 19:00:00 GMT' };
    const app = await site({ '/': page(LINK), '/a.css': file('text/plain', 'a{}', validators) });
    const { findings } = await check((await startServer(context, name, proxyTo(name, app.url))).url);
    expect(findings[0].fix).toBe('Send Content-Type: text/css.');
  });

  test.for([
    ['Vite', ['assets/index-Cnek8ilR.js', 'assets/a-B_8sPU0w.js'], 'assets/my-settings.js'],
    ['webpack', ['static/js/main.5f3a9c1e.js', 'static/js/787.5f3a9c1e.chunk.js'], 'static/js/a.20240101.js'],
    ['Angular', ['main-K4M2XH7P.js'], 'ticket-K4M2XH7P.js'],
    ['Next.js', ['_next/static/abc/_buildManifest.js', '_next/static/chunks/a.js'], '_next/data/a.js'],
    ['Nuxt', ['_nuxt/entry.js'], '_nuxt/builds/latest.json'],
  ] as const)('caches the hashed files of %s, and nothing else', async ([, hashed, plain], context) => {
    const html = hashed[0].replace(/js$/, 'html');
    const beside = hashed[0].replace(/[^/]+$/, 'app.js');
    const files = { ...withScripts(...hashed), [plain]: 'run();', [html]: '<p>', [beside]: 'run();' };
    const { header, fixes } = await mend(context, name, 'short-cache', FALLBACK[name], files);
    expect(fixes).toHaveLength(1);
    const missing = hashed[0].replace(/js$/, 'css');
    for (const path of ['', plain, html, missing, ...(beside.startsWith('_') ? [] : [beside])])
      expect([path, await header(`/${path}`, 'cache-control')]).toEqual([path, '']);
  });

  describe.for([
    {
      nginx: { site: 'add_header X-Frame-Options DENY; expires 7d;' },
      Apache: {
        modules: ['headers', 'expires'],
        site: 'Header set X-Frame-Options DENY\nExpiresActive On\nExpiresDefault "access plus 7 days"',
      },
      Caddy: { site: 'header X-Frame-Options DENY\nheader Cache-Control max-age=604800' },
    }[name],
  ])('with one lifetime for all files', (config) => {
    const files = withScripts('a.js', 'assets/a-Cnek8ilR.js', 'js/b.5f3a9c1e.js');

    test('lengthens that of hashed files, and keeps their other headers', async (context) => {
      const { header } = await mend(context, name, 'short-cache', config, files);
      expect(await header('/assets/a-Cnek8ilR.js', 'x-frame-options')).toBe('DENY');
      expect(await header('/a.js', 'cache-control')).toBe('max-age=604800');
    });

    test('ends that of pages, in a 304 as well', async (context) => {
      const { header, get } = await mend(context, name, 'page-cached', config, files);
      const { status, headers } = await get('/', { 'if-none-match': await header('/', 'etag') });
      expect([status, headers['cache-control']]).toEqual([304, 'no-cache']);
      expect(await header('/', 'x-frame-options')).toBe('DENY');
      expect(await header('/a.js', 'cache-control')).toBe('max-age=604800');
    });
  });

  test.for(name === 'Apache' ? [FALLBACK.Apache, REWRITE_FALLBACK] : [FALLBACK[name]])(
    'answers 404 for a missing script, and keeps the fallback page for routes (%$)',
    async (config, context) => {
      const files = withPage('<script src=/gone.js></script><script src=/a.js></script>', {
        'a.js': 'run();',
      });
      const { get } = await mend(context, name, 'page-for-asset', config, files, ['missing /gone.js']);
      expect((await get('/users/7')).text).toBe(files['index.html']);
    },
  );

  test('labels an .svgz file', async (context) => {
    const files = withPage('<img src=a.svgz>', { 'a.svgz': gzipSync(SVG) });
    await mend(context, name, 'undecodable', {}, files);
  });
});

const STYLED = withPage(LINK, {
  'a.css': CSS,
  'a.css.gz': gzipSync(CSS),
  'a.css.br': brotliCompressSync(CSS),
});
const AUDIO = withPage('<audio src=a.wav></audio>', { 'a.wav': WAV });

test.for<[ServerName, string, string, Config, Files]>([
  ['nginx', 'uncompressed', "Debian's gzip", { http: 'gzip on;' }, STYLED],
  ['nginx', 'no-vary', 'gzip', { http: 'gzip on; gzip_types text/css;' }, STYLED],
  ['nginx', 'no-vary', 'gzip_static', { site: 'gzip_static on; gzip_vary off;' }, STYLED],
  [
    'nginx',
    'partial-vary',
    'a Vary of its own',
    {
      http: 'gzip on; gzip_types text/css; map $http_accept_encoding $vary { ~gzip Accept-Encoding; }',
      site: 'add_header Vary $vary;',
    },
    STYLED,
  ],
  ['nginx', 'no-304', 'if_modified_since off', { site: 'if_modified_since off;' }, STYLED],
  ['nginx', 'no-ranges', 'max_ranges 0', { site: 'max_ranges 0;' }, AUDIO],
  ['nginx', 'page-cached', 'add_header', { location: 'add_header Cache-Control max-age=604800;' }, STYLED],
  ['nginx', 'page-cached', 'expires in a location', { location: 'expires max;' }, STYLED],
  ['Apache', 'no-304', "Debian's mod_deflate", { modules: ['deflate'] }, STYLED],
  [
    'Apache',
    'no-304',
    'mod_brotli',
    { modules: ['brotli'], site: 'AddOutputFilterByType BROTLI_COMPRESS text/css' },
    STYLED,
  ],
  ['Apache', 'no-ranges', 'MaxRanges none', { site: 'MaxRanges none' }, AUDIO],
  ['Caddy', 'partial-vary', 'encode', { site: 'encode gzip' }, STYLED],
])('%s mends %s with %s', async ([name, rule, , config, files], context) => {
  await mend(context, name, rule, config, files);
});

test("nginx adds a charset to an app's page", async (context) => {
  const app = await site({ '/': file('text/html', '<!doctype html><p>Grüße') });
  await mend(context, 'nginx', 'charset-missing', proxyTo('nginx', app.url));
});

test("nginx answers range requests for an app's media", async (context) => {
  const sound = file('audio/wav', WAV, { 'content-length': WAV.length });
  const app = await site({ '/': page('<audio src=a.wav></audio>'), '/a.wav': sound });
  await mend(context, 'nginx', 'no-ranges', proxyTo('nginx', app.url));
});

test('Apache does not cache the page that a rewrite sends for a missing hashed file', async (context) => {
  const files = withScripts('assets/a-Cnek8ilR.js');
  const { header } = await mend(context, 'Apache', 'short-cache', REWRITE_FALLBACK, files);
  expect(await header('/assets/b-Cnek8ilR.js', 'cache-control')).toBe('');
});

test('behind Caddy, the fix for a file is that of the server which has the file', async (context) => {
  const files = withPage('<script type=module src=a.mjs></script>', { 'a.mjs': 'export {};' });
  const nginx = await startServer(context, 'nginx', {}, files);
  const { findings } = await check((await startServer(context, 'Caddy', proxyTo('Caddy', nginx.url))).url);
  expect(findings[0].fix).toMatch(/In nginx.*: types \{ text\/javascript mjs; \}$/);
});
