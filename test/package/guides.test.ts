// Follows each guide from an empty folder, with its own shell commands and real installs.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { CHECKOUT, directoryOf, ECOSYSTEM } from '../support/files.ts';
import { freePort } from '../support/spawn-nginx.js';
import { blocksIn, PAGES, stepsOf } from './pages.ts';

// An install from git builds the package, which takes a minute. installs.test.ts does that once.
const FROM_GIT = 'git+file:///path/to/mimewise';
// `npm create` would download whichever release is the newest, so the one in the lockfile is run instead.
const CREATE_VITE = /npm create vite@latest (\S+) --/;
const LOCKED_CREATE_VITE = `node ${join(ECOSYSTEM, 'node_modules/create-vite/index.js')} $1`;
const STARTS_SERVER = /^(?:\w+=\S+ )*node server(?:\.c?js)?\n$/;
// npm's and vitest's own variables would tell the guide's commands that they run inside this checkout.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(?:npm_(?!config_(?:registry|cache|yes))|VITEST|NODE_ENV)/.test(name),
    ),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

const packed = mkdtempSync(join(tmpdir(), 'mimewise-'));
let tarball: string;
beforeAll(async () => {
  const args = ['pack', '--ignore-scripts', '--silent', '--pack-destination', packed];
  const { stdout } = await promisify(execFile)('npm', args, { cwd: CHECKOUT });
  tarball = join(packed, stdout.trim().split('\n').at(-1));
});
afterAll(() => rmSync(packed, { recursive: true }));

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('connect', () => resolve(Boolean(socket.destroy()))).on('error', () => resolve(false));
  });

/** A reader with a terminal for commands, and a second one for the server. */
class Reader {
  cwd = directoryOf();
  output = '';
  server = undefined;

  async run(commands) {
    const script = `exec 2>&1\n${commands}\nprintf '\\n%s' "$PWD"`;
    const { stdout } = await promisify(execFile)('bash', ['-e', '-c', script], { cwd: this.cwd, env }).catch(
      (error) => Promise.reject(new Error(`${commands}\n${error.stdout}`)),
    );
    this.cwd = stdout.slice(stdout.lastIndexOf('\n') + 1);
    this.output = stdout;
  }

  async start(command, port) {
    await this.stop();
    this.output = '';
    this.server = spawn('bash', ['-c', `exec env ${command}`], { cwd: this.cwd, env });
    for (const stream of [this.server.stdout, this.server.stderr])
      stream.on('data', (text) => {
        this.output += text;
      });
    await expect.poll(async () => (await isListening(port)) || this.output).toBe(true);
  }

  async stop() {
    if (this.server?.kill()) await once(this.server, 'exit');
  }

  write(file, code) {
    mkdirSync(dirname(join(this.cwd, file)), { recursive: true });
    writeFileSync(join(this.cwd, file), code);
  }

  /** Expects each line in the last output, apart from letter case. An ellipsis stands for any text. */
  expectOutput(text) {
    for (const line of text.split('\n').filter(Boolean)) {
      const parts = line
        .trim()
        .split('…')
        .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
      expect(this.output).toMatch(new RegExp(parts.join('.*'), 'i'));
    }
  }
}

async function follow(markdown) {
  const port = await freePort();
  const reader = new Reader();
  onTestFinished(() => reader.stop());
  const blocks = blocksIn(
    markdown
      .replaceAll(FROM_GIT, tarball)
      .replace(CREATE_VITE, LOCKED_CREATE_VITE)
      .replace(/\b3000\b/g, port),
  );
  for (const { language, code, file } of blocks) {
    if (file) reader.write(file, code);
    else if (STARTS_SERVER.test(code)) await reader.start(code, port);
    else if (language === 'sh') await reader.run(code);
    else if (language === 'text') reader.expectOutput(code);
  }
  return { reader, blocks, url: `http://127.0.0.1:${port}` };
}

test.each(PAGES.filter((page) => stepsOf(page).length > 0))(
  '%s works as written',
  { timeout: 300_000 },
  async (page) => {
    const { blocks } = await follow(stepsOf(page).join(''));
    // A guide ends by showing that it worked.
    expect(blocks.slice(-2).map(({ language }) => language)).toEqual(['sh', 'text']);
  },
);
