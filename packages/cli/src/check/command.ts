// `mimewise check`. `crawl.ts` drives a run: `load/` fetches and decodes a URL, `scan/` finds the URLs that it
// references, and `rules/` checks the response. The result is a `Report`, printed as JSON or by `table.ts`.
import type { Command } from '../command.ts';
import { printable, printableJson } from '../text.ts';
import { limitsOf, originOf, rulesOf, startUrlOf } from './arguments.ts';
import { checkSite } from './crawl.ts';
import type { Report } from './report.ts';
import { formatTable } from './table.ts';
import { parseHeaders, redactor } from './user-headers.ts';

/** The fields of a report that hold text from the server. */
const SERVER_TEXT = ['url', 'referrer', 'origin', 'message', 'fix', 'type'];

function showProgress(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (isTTY) process.stderr.write(`\r\x1b[K${printable(text).slice(0, (columns || 80) - 1)}`);
}

function redacted(report: Report, redact: (text: string) => string): Report {
  return JSON.parse(JSON.stringify(report), (field, value: unknown) =>
    typeof value === 'string' && SERVER_TEXT.includes(field) ? redact(value) : value,
  );
}

/** `mimewise check <url>`. */
export const checkCommand: Command = {
  flags: ['origin', 'header', 'ignore', 'max-urls', 'strict', 'timeout', 'json'],
  operands: [1, 1],
  async run({ operands: [address = ''], flags, registry }) {
    // The headers are parsed first, because the rest of an unquoted one may have been taken for the URL.
    const headers = parseHeaders(flags.header ?? []);
    const redact = redactor(headers);
    const result = await checkSite(startUrlOf(address), {
      origins: (flags.origin ?? []).map(originOf),
      headers,
      limits: limitsOf(flags),
      registry,
      isStrict: flags.strict ?? false,
      ignore: rulesOf(flags.ignore ?? []),
      onProgress: (started, known, { pathname }) => showProgress(`${started}/${known} ${redact(pathname)}`),
    }).finally(() => showProgress(''));
    const report = redacted(result, redact);
    const { stdout } = process;
    const style = { columns: stdout.columns || 80, hasColors: stdout.isTTY && stdout.hasColors() };
    stdout.write(`${flags.json ? printableJson(report) : formatTable(report, style)}\n`);
    return report.ok ? 0 : 1;
  },
};
