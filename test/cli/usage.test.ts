// The help, and the advice for a mistaken command line. The command runs in this process.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { staticAssetsWithOptionalPages } from '@mimewise/http/command';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { FLAGS } from '../../packages/cli/src/flags.ts';
import { checkOperands, parseCommandLine } from '../../packages/cli/src/parse.ts';
import { run } from '../../packages/cli/src/run.ts';
import { fallbackProblem } from '../../packages/cli/src/serve-warnings.ts';
import { SUBCOMMANDS } from '../../packages/cli/src/subcommands.ts';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

const project = directoryOf({
  'public/index.html': 'home',
  'dist/index.html': 'home',
  'dist/200.html': 'app',
  'dist/admin/index.html': 'admin',
  'dist/packed.html.gz': '',
  'dist/cafe\u0301.html': 'decomposed',
  'my site/index.html': 'home',
  'outside.html': 'outside',
  'help.types': 'text/x-help help',
});
const originalFolder = process.cwd();
beforeAll(() => {
  symlinkSync(join(project, 'outside.html'), join(project, 'dist/linked.html'));
  process.chdir(project);
});
afterAll(() => process.chdir(originalFolder));

/** Splits a command line as a shell would, for spaces and single quotes. */
const split = (line) => (line.match(/(?:'[^']*'|[^ '])+/g) ?? []).map((word) => word.replaceAll("'", ''));

async function mimewise(line) {
  const output = { stdout: '', stderr: '' };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      return true;
    }),
  );
  try {
    const status = await run(split(line));
    return { status, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

describe('help', () => {
  test.each([
    ['', 2],
    ['help', 0],
    ['help help', 0],
    ['-h', 0],
  ])('"mimewise %s" prints the overview and exits %i', async (line, status) => {
    const { stdout } = await mimewise('--help');
    expect(await mimewise(line)).toEqual({ status, stdout, stderr: '' });
    for (const name of SUBCOMMANDS.keys()) expect(stdout).toContain(`\n  mimewise ${name} `);
  });

  test.each(['', ...SUBCOMMANDS.keys()])(
    '"help %s" lists its flags, and examples that parse',
    async (name) => {
      const result = await mimewise(`help ${name}`);
      expect([await mimewise(`${name} --help`), await mimewise(`${name} -h`)]).toEqual([result, result]);
      expect(result.stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);

      const own = SUBCOMMANDS.get(name)?.flags ?? ['json', 'reverse', 'version'];
      const extra = name === 'check' ? ['header', 'ignore', 'max-urls'] : [];
      const accepted = [...own, ...extra, 'types', 'help'].map(
        (flag) => `${FLAGS[flag].short ? `-${FLAGS[flag].short}, ` : ''}--${flag}`,
      );
      expect(new Set(result.stdout.match(/(?<=^ {2})(?:-\w, )?--[\w-]+/gm))).toEqual(new Set(accepted));

      const examples = result.stdout.split(/^Examples?:$/m)[1].match(/(?<=^ {2}mimewise ).*/gm);
      for (const example of examples) {
        const line = parseCommandLine(split(example));
        checkOperands(line);
        expect(line.name ?? '').toBe(name);
      }
    },
  );
});

test.each([
  ['exp ser', 0, 'application/express\napplication/java-serialized-object\n', /^$/],
  ['dist', 0, 'application/octet-stream\n', /^$/],
  ['--types help.types help', 0, 'text/x-help\n', /^$/],
  ['help a.css', 1, '\ntext/css\n', /nothing known for help/],
  ['precompres public', 1, '', /^mimewise: precompres is neither .* "mimewise precompress"\?\n$/],
  ['compress dist', 1, '\napplication/octet-stream\n', /"mimewise precompress"/],
  ['server', 1, '', /"mimewise serve"/],
  ['chek http://127.0.0.1:1', 1, '', /"mimewise check"/],
  ['version', 1, '', /"mimewise --version"/],
  ['http://127.0.0.1:1', 1, '', /mimewise check <url>/],
  ['public', 1, '', /run: mimewise serve public\n/],
  ['.', 1, '', /run: mimewise serve \.\n/],
  ['unheardof', 1, '', /^mimewise: nothing known for unheardof\n$/],
  ['--reverse server', 1, '', /^mimewise: nothing known for server\n$/],
  ['a\x1b[2J\n', 1, '', /for a\\u001b\[2J\\u000a\n$/],
])('the lookup %j exits %i', async (line, status, stdout, stderr) => {
  expect(await mimewise(line)).toEqual({ status, stdout, stderr: expect.stringMatching(stderr) });
});

test.each([
  ['help precompres', 'there is no command precompres. Did you mean "mimewise help precompress"?'],
  ['servee --port 3000', 'Did you mean "mimewise serve"?'],
  ['exp --format json', 'Did you mean "mimewise export"?'],
  ['public --port 3000', 'run: mimewise serve public'],
  ['chek a -H b', `-H. Did you mean --header 'Name: value'?\nDid you mean "mimewise check"?`],
  ['ser --jsno', 'Did you mean --json?'],
  ['serve --prot 3000', 'unknown flag --prot. Did you mean --port?\nSee mimewise serve --help'],
  ['--prot 3000 serve', 'Did you mean --port?\n'],
  ['serve -port 3000', 'unknown flag -port. Did you mean --port?'],
  ['serve -prot 3000', 'Did you mean --port?'],
  ['serve -host 127.0.0.1', 'Did you mean --host?'],
  ['serve --maxage 1', 'Did you mean --max-age?'],
  ['serve --max_age=1', 'Did you mean --max-age?'],
  ['serve --cleanUrls', 'Did you mean --clean-urls?'],
  ['serve --symlinks', 'Did you mean --follow-symlinks?'],
  ['serve --max 1', 'Did you mean --max-age?'],
  ['serve --spa', '--fallback index.html'],
  ['serve --single', '--fallback index.html'],
  ['serve -s dist', '--fallback index.html'],
  ['-s dist', 'Did you mean "mimewise serve"? For a single-page app'],
  ['serve -l 3000', 'Use --port'],
  ['serve -c-1', 'Use --max-age'],
  ['serve -o', 'does not open a browser'],
  ['serve --gzip', 'always on'],
  ['serve --strcit', 'Did you mean --strict? It goes with check.'],
  ['serve --constructor', 'unknown flag --constructor\n'],
  ['export --previous a', '--previous does not go with export. It goes with precompress and serve'],
  ['serve --port', '--port needs a value\n'],
  ['serve --fallback --cors', '--fallback needs a value, such as index.html'],
  ['serve --max-age -1', 'write --max-age=<value>'],
  ['serve --cors=true', '--cors takes no value'],
  ['serve a 3000', 'Did you mean --port 3000?'],
  ['export nginx', 'Name the format with --format'],
  ['precompress', 'precompress needs an argument: a folder'],
  ['serve a b\x1b', 'serve does not take the argument b\\u001b'],
  ['serve --port \x1b', 'invalid port \\u001b'],
  ['serve . --header Link: a', 'in quotes'],
])('%j is refused with advice', async (line, advice) => {
  expect(await mimewise(line)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

test.each([
  ['serve -p3000', { port: '3000' }],
  ['serve -qp 0', { quiet: true, port: '0' }],
  ['export -o -', { out: '-' }],
  ['export -oformats', { out: 'formats' }],
  ['export --out=-a', { out: '-a' }],
  ['-- --prot', {}],
])('%j still parses', (line, flags) => {
  expect({ ...parseCommandLine(split(line)).flags }).toEqual(flags);
});

test.each([
  ['check URL --header Authorization: Bearer s3cret', 'in quotes'],
  ['check URL --header=Authorization: Bearer s3cret', 'in quotes'],
  ['check --header Authorization: s3cret', 'in quotes'],
  ['check --header Authorization:Bearer s3cret', 'in quotes'],
  ['check URL --header X-Key: --s3cret', 'in quotes'],
  ['check URL --header Cookie:a=b c=s3cret', '--header'],
  ['check URL --header Cookie:a=b --s3cret', '--header'],
  ["check URL 'Authorization: s3cret'", 'in quotes'],
  ["check URL --heder='Authorization: s3cret'", 'Did you mean --header?'],
  ["check URL '--header Authorization: s3cret'", 'Did you mean --header?'],
  ["check URL -header 'Authorization: s3cret'", 'Did you mean --header?'],
  ["check URL -H 'Authorization: s3cret'", '--header'],
  ["check URL -H'Authorization: s3cret'", '--header'],
  ['check URL -ume:s3cret', '--header'],
  ["check URL --timeout --header='Authorization: s3cret'", '--timeout needs a value'],
  ['chek URL --header Authorization: Bearer s3cret', '"mimewise check"'],
  ["chek URL -H 'Authorization: s3cret'", '"mimewise check"'],
  ['help --header Authorization: s3cret', 'does not go with'],
])('%j does not print the secret', async (line, advice) => {
  const result = await mimewise(line.replace('URL', '127.0.0.1:1'));
  expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(advice) });
  expect(result.stderr).not.toContain('s3cret');
});

describe('serve --fallback', () => {
  test.each([
    ['dist --fallback index.html', undefined],
    ['dist --fallback /index.html', undefined],
    ['dist --fallback ./admin/index.html', undefined],
    ['dist --fallback admin/', undefined],
    ['dist --fallback .', undefined],
    ['dist --fallback 200 --clean-urls', undefined],
    ['dist --fallback caf\u00e9.html', undefined],
    ['dist --fallback packed.html --pre-encoded', undefined],
    ['dist --fallback linked.html --follow-symlinks', undefined],
    ['--fallback dist/index.html', undefined],
    ['--fallback public', 'mimewise serve public --fallback index.html'],
    ["--fallback 'my site'", "mimewise serve 'my site' --fallback index.html"],
    ['--fallback index.html', 'no such page in the current folder'],
    ['dist --fallback dist', 'mimewise serve dist --fallback index.html'],
    ['dist --fallback admin', '--fallback admin/index.html'],
    ['dist --fallback 200', '--fallback 200.html'],
    ['dist --fallback 200.htm', '--fallback 200.html'],
    ['dist --fallback /dist/200.html', '--fallback 200.html'],
    ['dist --fallback linked.html', '--follow-symlinks'],
  ])('serve %s warns only if the server would not send the page', async (line, advice) => {
    const { operands, flags } = parseCommandLine(split(`serve ${line}`));
    expect(fallbackProblem(operands[0], flags)).toEqual(advice && expect.stringContaining(advice));
    const assets = staticAssetsWithOptionalPages(operands[0] ?? '.', {
      fallback: flags.fallback,
      extensions: flags['clean-urls'] && ['html'],
      preEncoded: flags['pre-encoded'],
      followSymlinks: flags['follow-symlinks'],
    });
    const { get } = await listen((req, res) => assets(req, res, () => res.writeHead(404).end()));
    const { status } = await get('/route', { accept: 'text/html', 'accept-encoding': 'gzip' }, 'HEAD');
    expect(status).toBe(advice ? 404 : 200);
  });

  test('a folder with a slash, as a shell completes it, is also taken for a mistake', () => {
    expect(fallbackProblem(undefined, { fallback: 'public/' })).toContain(
      'mimewise serve public/ --fallback',
    );
  });

  test.each([
    ['dist/200.html', 'mimewise serve dist --fallback 200.html'],
    [join(project, 'dist/200.html'), 'mimewise serve dist --fallback 200.html'],
    ['../outside.html', 'no such page in dist'],
    ["''", '--fallback needs the name of a page'],
  ])('a path that cannot be a name inside the root is refused (%#)', async (page, advice) => {
    expect(await mimewise(`serve dist --port 0 --fallback ${page}`)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(advice),
    });
  });
});
