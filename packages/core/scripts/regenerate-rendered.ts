// Rewrites src/data/rendered.ts by navigating Chromium to every built-in type on loopback.
// Run `npm run rendered -w packages/core`. CHROMIUM names the browser if it is not on PATH.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { chromium, type Page } from 'playwright-core';
import { findTypes } from '../src/registry/queries.ts';

// These made-up types test what Chromium does with a type that it does not recognise.
const UNKNOWN = [
  'text/x-unheard-of',
  'application/unheard-of+json',
  'application/unheard-of+xml',
  'application/unheard-of',
];

const server = createServer((req, res) => {
  res
    .writeHead(200, {
      'Content-Type': decodeURIComponent(req.url?.slice(1) ?? ''),
      'X-Content-Type-Options': 'nosniff',
    })
    .end('<a>sample</a>');
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const executablePath =
  process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
// Playwright turns off built-in extensions, and the PDF viewer is one.
const browser = await chromium.launch({
  executablePath,
  ignoreDefaultArgs: ['--disable-extensions', '--disable-component-extensions-with-background-pages'],
  args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
});
const context = await browser.newContext({ acceptDownloads: false });

async function renders(page: Page, type: string): Promise<boolean> {
  try {
    await page.goto(`${origin}/${encodeURIComponent(type)}`, { waitUntil: 'commit' });
    return true;
  } catch (error) {
    if (
      /Download is starting|net::ERR_(?:ABORTED|INVALID_RESPONSE|INVALID_SIGNED_EXCHANGE|INVALID_WEB_BUNDLE)/.test(
        String(error),
      )
    )
      return false;
    throw error;
  }
}

const rendersByType = new Map<string, boolean>();
const page = await context.newPage();
for (const type of [...findTypes('*'), ...UNKNOWN]) rendersByType.set(type, await renders(page, type));
const version = browser.version();
await browser.close();
server.close();

const RULE = /^text\/|^application\/.*\+json$/;
for (const type of UNKNOWN)
  if (rendersByType.get(type) !== RULE.test(type)) throw new Error(`Chromium's rule has changed for ${type}`);
const exceptions = [...rendersByType]
  .filter(([type, isShown]) => isShown !== RULE.test(type))
  .map(([type]) => type);
const target = fileURLToPath(new URL('../src/data/rendered.ts', import.meta.url));
writeFileSync(
  target,
  `// Written by scripts/regenerate-rendered.ts from Chromium ${version}.

/** Matches the types that Chromium displays by default, even if it does not recognise them. */
export const RENDERED_BY_RULE: RegExp = ${RULE};

/** The built-in types for which Chromium does the opposite of what RENDERED_BY_RULE predicts. */
export const RENDERING_EXCEPTIONS: string[] = ${JSON.stringify(exceptions)};
`,
);
execFileSync('npx', ['biome', 'format', '--write', target]);
