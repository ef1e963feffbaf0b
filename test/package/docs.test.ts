// Runs and type-checks the docs' examples against the package's published files,
// in a project that has the example site as `public` and as `dist`.
import { execFile, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { CHECKOUT } from '../support/files.ts';
import { CLI, mimewise, startServer } from '../support/processes.ts';
import { anchorsOf, blocksIn, PAGES, read } from './pages.ts';
import { projectOf } from './project.ts';

const blocksOf = (page, language) => blocksIn(read(page)).filter((block) => block.language === language);
/** The `@example` blocks of the source's doc comments, each with its file's name. */
const API_EXAMPLES = readdirSync(join(CHECKOUT, 'packages')).flatMap((name) =>
  readdirSync(join(CHECKOUT, 'packages', name, 'src'), { recursive: true })
    .filter((path) => /(?<!\.test)\.ts$/.test(path))
    .flatMap((path) =>
      [...read(join('packages', name, 'src', path)).matchAll(/\* ```js\n(.*?)^ *\* ```/gms)].map(
        ([, code]) => [`${name}/${path}`, code.replace(/^ *\* ?/gm, '')],
      ),
    ),
);
const project = projectOf({ 'mime.types': 'application/x-acme acme\n' });
for (const folder of ['public', 'dist'])
  cpSync(join(CHECKOUT, 'examples/site'), join(project, folder), { recursive: true });

test('the examples type-check', { timeout: 120_000 }, () => {
  const files = PAGES.flatMap((page) =>
    ['js', 'ts'].flatMap((language) =>
      blocksOf(page, language).map(({ code, file }, index) => {
        const name = join(`${page}.examples`, file ?? `${index + 1}.m${language}`);
        mkdirSync(dirname(join(project, name)), { recursive: true });
        writeFileSync(join(project, name), code);
        return name;
      }),
    ),
  );
  // Examples are JavaScript: their parameters have no types, and they take a known type's lookup for a hit.
  const flags =
    '--noEmit --allowJs --checkJs --noImplicitAny false --strictNullChecks false --skipLibCheck --module nodenext --types node';
  const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, ...flags.split(' '), ...files], {
    cwd: project,
    encoding: 'utf8',
  });
  expect([stdout, status]).toEqual(['', 0]);
});

async function expectToRun(code) {
  const checked = code.replace(/^(.+); \/\/ → (.+)$/gm, 'assert.deepEqual($1, $2);');
  expect(checked).not.toContain('→');
  const shards = code.includes('SHARDS_URL') && (await startServer([CLI, 'serve', 'test/stored/shards-1']));
  writeFileSync(join(project, 'example.mjs'), `import assert from 'node:assert/strict';\n${checked}`);
  const options = { cwd: project, env: { ...process.env, SHARDS_URL: shards.url } };
  await expect(promisify(execFile)(process.execPath, ['example.mjs'], options)).resolves.toMatchObject({
    stderr: '',
  });
}

test('the doc comments have examples', () => expect(API_EXAMPLES.length).toBeGreaterThan(40));

test.each(API_EXAMPLES)('an @example in %s runs and gives what it says (%#)', (_file, code) =>
  expectToRun(code),
);

describe.each(PAGES)('%s', (page) => {
  for (const [index, { code, file }] of blocksOf(page, 'js').entries()) {
    // guides.test.ts runs the blocks that are whole files.
    if (file) continue;
    test(`example ${index + 1} runs and gives what it says`, () => expectToRun(code));
  }

  for (const session of blocksOf(page, 'console').flatMap(({ code }) =>
    code.split(/^\$ mimewise /m).slice(1),
  )) {
    const [command, ...output] = session.split('\n');
    test(`mimewise ${command}`, () =>
      expect(mimewise(command.split(' '), { cwd: project }).stdout).toBe(output.join('\n')));
  }

  test('its headings have different anchors', () => {
    expect(anchorsOf(page).filter((anchor, at, all) => all.indexOf(anchor) < at)).toEqual([]);
  });

  test('its links lead somewhere', () => {
    const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
      ([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(CHECKOUT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
