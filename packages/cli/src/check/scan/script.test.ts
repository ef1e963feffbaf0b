import * as acorn from 'acorn';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ImportMap } from './import-map.ts';
import { emptyScan } from './reference.ts';
import { scanScript } from './script.ts';

const PAGE = new URL('http://127.0.0.1/app/');

function scanned(code) {
  const scan = emptyScan();
  const page = { base: PAGE, importMap: new ImportMap() };
  const result = scanScript(
    code,
    { url: new URL('assets/main.js', PAGE), page, worker: undefined },
    acorn,
    scan,
  );
  return { ...scan, ...result, urls: scan.references.map(({ use, url }) => `${use} ${url.pathname}`) };
}

describe('a script', () => {
  const form = fc.constantFrom(
    (url) => `import ${url};`,
    (url) => `import from, { from as a } from ${url}\n`,
    (url) => `import*as a from${url};`,
    (url) => `export { "a b" as c } from ${url};`,
    (url) => `export * as a from ${url};`,
    (url) => `a = \`\${await import(/* a */ ${url})}\`;`,
    (url) => `new Worker(new URL(${url}, import.meta.url), { 'type': \`module\` });`,
    (url) => `a.audioWorklet.addModule(new URL(${url}, import.meta.url).href);`,
  );
  const noise = fc.constantFrom(
    '',
    '// import "./no.js"\n',
    'a = "import(\'./no.js\')";',
    `a = \`import "./no.js" \${\`\${b}\`}\`;`,
    'if (a) /import(".\\/no.js")\'/.test(b);',
    'a = b / c / "from";',
    'a?.import("./no.js"); a = { import: "./no.js", export: 1, from: "./no.js" };',
    'export const from = "./no.js";',
    'class A { import(a = b()) {} }',
  );

  test('gives back each import, however it is written and whatever stands around it', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(form, fc.constantFrom('"', "'"), noise)), (parts) => {
        const code = parts.map(
          ([write, quote, other], at) => other + write(`${quote}./\\x61${at}.js${quote}`),
        );
        expect(scanned(code.join(''))).toMatchObject({
          urls: parts.map((_, at) => `module /app/assets/a${at}.js`),
          computedImports: 0,
          hasSyntaxError: false,
        });
      }),
    );
  });

  test('ends on any text, and finds no more URLs than it has strings', () => {
    const pieces = [
      'import',
      'from',
      'new Worker',
      'new URL',
      'import.meta.url',
      '"./a.js"',
      ...'(){},;`/ \\@',
    ];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: 'max' }), (parts) => {
        const quotes = parts.filter((part) => /["`]/.test(part));
        expect(scanned(parts.join('')).urls.length).toBeLessThanOrEqual(quotes.length);
      }),
    );
  });

  test.each([
    ['a = await /\'/.test(b); import "./a.js"', ['module /app/assets/a.js']],
    [
      'a = [`/app/assets/w-C8PGFc0r.mjs`, "/app/assets/no.png", "/other/no-C8PGFc0r.png", "/app/assets/*-C8PGFc0r.js"]',
      ['module /app/assets/w-C8PGFc0r.mjs'],
    ],
    ['new Worker("w.js", { name: a })', ['worker /app/w.js']],
    ['new SharedWorker(`/w.js`, { type: `module` })', ['module /w.js']],
    [
      'new Worker(new URL(""+new URL("w.js",import.meta.url).href,import.meta.url))',
      ['worker /app/assets/w.js'],
    ],
    ['a = new URL(`/a.png`, ``+import.meta.url); b = new URL("/no.png", c)', ['image /a.png']],
    ['WebAssembly.compileStreaming(fetch("a.wasm")); fetch("/no.json")', ['wasm /app/a.wasm']],
    [
      'const __vite__mapDeps=(i,m=__vite__mapDeps,d=(m.f||(m.f=["assets/a.js","assets/a.css"])))=>i;import("./a.js")',
      ['module /app/assets/a.js', 'style /app/assets/a.css'],
    ],
  ])('%s', (code, urls) => expect(scanned(code).urls).toEqual(urls));
});

test.each([
  ['a', '/a1.js'],
  ['a/b/c.js', '/ab/c.js'],
  ['a/c.js', '/app/a/c.js'],
  ['a/../c.js', undefined],
  ['./old.js', '/new.js'],
  ['./other.js', '/app/other.js'],
  ['blocked', undefined],
  ['bad/a.js', undefined],
  ['later', '/later.js'],
  ['constructor', undefined],
])('import maps resolve %s to %s', (specifier, path) => {
  const map = new ImportMap();
  const imports = {
    a: '/a1.js',
    'a/': './a/',
    'a/b/': '/ab/',
    '/app/old.js': '/new.js',
    blocked: null,
    'bad/': '/b',
  };
  for (const json of [{ imports }, null, { imports: { a: '/a2.js', later: '/later.js' } }])
    map.add(JSON.stringify(json), PAGE);
  expect(map.resolve(specifier, PAGE)?.pathname).toBe(path);
});
