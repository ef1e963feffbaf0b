// `mimewise check`. `crawl.ts` drives a run: `load/` fetches and decodes a URL, `rules/` checks the response, and
// `scan/` finds the URLs that it references. The result is a `Report`, printed as JSON or by `table.ts`.
import { isIP } from 'node:net';
import { millisecondsOf } from '@mimewise/http/command';
import { type Command, UsageError } from '../command.ts';
import { printable, printableJson } from '../text.ts';
import { checkSite } from './crawl.ts';
import { LIMITS, type Limits } from './limits.ts';
import { formatTable } from './table.ts';

const MAX_TIMEOUT_MS = 3_600_000;

/** Adds a scheme to an address that has none: http if it looks like a development server, and otherwise https. */
function withScheme(text: string): string {
  if (/^[a-z][a-z\d+.-]*:(?!\d+(?:[/?#]|$))/i.test(text) || /^[./\\]/.test(text)) return text;
  if (!URL.canParse(`http://${text}`)) return text;
  const { hostname, port } = new URL(`http://${text}`);
  const isLocal = isIP(hostname) !== 0 || !hostname.includes('.') || /\.local(?:host)?$/.test(hostname);
  return `${port !== '443' && (isLocal || port) ? 'http' : 'https'}://${text}`;
}

function httpUrl(text: string, label: string): URL {
  const full = withScheme(text.trim());
  if (/^https?:/i.test(full) && URL.canParse(full)) return new URL(full);
  throw new UsageError(
    `invalid ${label} "${printable(text)}": expected an http or https address, such as https://example.com`,
  );
}

function originOf(text: string): string {
  const { origin, pathname, search } = httpUrl(text, '--origin');
  if (pathname === '/' && !search && !origin.includes('*')) return origin;
  throw new UsageError(
    `invalid --origin "${printable(text)}": expected one origin, with no path or wildcard`,
  );
}

function limitsOf(timeout: string | undefined): Limits {
  if (timeout === undefined) return LIMITS;
  const requestMs = Math.ceil(millisecondsOf(/^[\d.]+$/.test(timeout) ? `${timeout}s` : timeout) ?? 0);
  if (!(requestMs > 0 && requestMs <= MAX_TIMEOUT_MS))
    throw new UsageError(`invalid --timeout ${timeout}: expected seconds above 0, or a time of up to 1h`);
  // A slow server needs longer for the whole run too.
  return { ...LIMITS, requestMs, totalMs: LIMITS.totalMs * Math.max(requestMs / LIMITS.requestMs, 1) };
}

function showProgress(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (isTTY) process.stderr.write(`\r\x1b[K${printable(text).slice(0, (columns || 80) - 1)}`);
}

/** `mimewise check <url>`. */
export const checkCommand: Command = {
  flags: ['origin', 'strict', 'timeout', 'json'],
  operands: [1, 1],
  async run({ operands: [address = ''], flags, registry }) {
    const url = httpUrl(address, 'URL');
    const origins = (flags.origin ?? []).map(originOf);
    const limits = limitsOf(flags.timeout);
    const report = await checkSite(url, {
      origins,
      limits,
      registry,
      isStrict: flags.strict ?? false,
      onProgress: (started, known, { pathname }) => showProgress(`${started}/${known} ${pathname}`),
    }).finally(() => showProgress(''));
    const { stdout } = process;
    const style = { columns: stdout.columns || 80, hasColors: stdout.isTTY && stdout.hasColors() };
    stdout.write(`${flags.json ? printableJson(report) : formatTable(report, style)}\n`);
    return report.ok ? 0 : 1;
  },
};
