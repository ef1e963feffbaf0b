// Formats a report for the terminal. Each rule has one heading, and findings that share a fix are listed above it.

import { counted, formatBytes, printable, shortUrl } from '../text.ts';
import { type Finding, OTHER_PAGE_RULES, type Report, RULES, type Severity } from './report.ts';
import { stepsOf } from './servers/server-fix.ts';

/** The terminal's width, and whether it supports colours. */
export interface Style {
  columns: number;
  hasColors: boolean;
}

const MAX_ROWS = 10;
const MAX_ORIGINS = 5;
const MAX_MESSAGE = 200;
const COLORS: Record<Severity | 'fix', number> = { error: 31, warning: 33, note: 36, fix: 32 };

function groupsOf(findings: Finding[], keyOf: (finding: Finding) => string): [Finding, ...Finding[]][] {
  const groups = new Map<string, [Finding, ...Finding[]]>();
  for (const finding of findings) {
    const group = groups.get(keyOf(finding));
    if (group) group.push(finding);
    else groups.set(keyOf(finding), [finding]);
  }
  return [...groups.values()];
}

/** Shortens text by cutting out its middle, since the end of a URL names the file. */
function shorten(text: string, width: number): string {
  if (text.length <= width) return text;
  const head = Math.floor(width / 3);
  return `${text.slice(0, head)}…${text.slice(head + 1 - width)}`;
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ').map((each) => shorten(each, width))) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Wraps a fix, except for its directives, which have to stay whole so that they can be pasted. */
function fixLines(fix: string, width: number): string[] {
  return stepsOf(printable(fix)).flatMap(({ text, lines }) => [
    ...wrap(text, width),
    ...lines.map((line) => `  ${line}`),
  ]);
}

function cellsOf({ rule, url, referrer, message }: Finding, page: URL): [name: string, detail: string] {
  const source =
    (rule === 'missing' || rule === 'page-for-asset') &&
    referrer &&
    referrer !== page.href &&
    shortUrl(referrer, page.origin);
  const detail = source ? `${message}, named in ${source}` : message;
  return [printable(shortUrl(url, page.origin)), shorten(printable(detail), MAX_MESSAGE)];
}

/** Returns the width of the URL column. A URL that would crowd out the details is left out, as it gets its own line. */
function columnWidth(rows: [name: string, detail: string][], width: number): number {
  const longest = Math.max(...rows.map(([, detail]) => detail.length));
  const available = width - 4 - Math.min(longest, width * 0.55);
  return Math.max(2, ...rows.map(([name]) => name.length).filter((length) => length <= available));
}

function rowsOf(findings: Finding[], page: URL, urlWidth: number, width: number): string[] {
  const rows = findings.slice(0, MAX_ROWS).flatMap((finding) => {
    const [name, detail] = cellsOf(finding, page);
    const hasOwnLine = name.length > urlWidth;
    return [
      ...(hasOwnLine ? [`  ${shorten(name, width - 2)}`] : []),
      ...wrap(detail, width - urlWidth - 4).map(
        (line, at) => `  ${(at > 0 || hasOwnLine ? '' : name).padEnd(urlWidth)}  ${line}`,
      ),
    ];
  });
  const more = findings.length - MAX_ROWS;
  return more > 0 ? [...rows, `  and ${more} more, which --json lists`] : rows;
}

/** Returns a line that says so if the page that was checked is not the site. It stands both above and below the findings. */
function otherPageNotice({ findings }: Report): string[] {
  const finding = findings.find(({ rule }) => OTHER_PAGE_RULES.includes(rule));
  return finding ? [`THE SITE WAS NOT CHECKED: ${finding.url} ${finding.message}`] : [];
}

function summaryOf({ totals, resources, skipped, complete, ignored }: Report): string[] {
  const { errors, warnings, notes, sentBytes, brotliBytes } = totals;
  const [sent, brotli] = [formatBytes(sentBytes), formatBytes(brotliBytes)];
  const origins = skipped.slice(0, MAX_ORIGINS).map(({ origin, count }) => `${origin} (${count})`);
  if (skipped.length > MAX_ORIGINS) origins.push(`and ${skipped.length - MAX_ORIGINS} more`);
  const skippedUrls = counted(
    skipped.reduce((total, { count }) => total + count, 0),
    'URL',
  );
  const counts = [counted(errors, 'error'), counted(warnings, 'warning')];
  if (notes > 0) counts.push(counted(notes, 'note'));
  if (ignored) counts.push(`${ignored} ignored`);
  const withBrotli = sent === brotli ? '' : ` (${brotli} with Brotli)`;
  return [
    ...(skipped.length > 0
      ? [`Skipped ${skippedUrls} on other origins, which --origin adds: ${origins.join(', ')}`, '']
      : []),
    `${counted(resources.length, 'URL')}: ${counts.join(', ')}${complete ? '' : '; the check is incomplete'}`,
    ...(sentBytes > 0 ? [`All files checked add up to ${sent}${withBrotli}; a visit may load less.`] : []),
  ];
}

/** Formats the report to fit `columns`, which is clamped to between 40 and 120 characters. Only a directive may be longer. */
export function formatTable(report: Report, { columns, hasColors }: Style): string {
  const width = Math.min(Math.max(columns, 40), 120);
  const page = new URL(report.url);
  const colorize = (label: keyof typeof COLORS): string =>
    hasColors ? `\x1b[1;${COLORS[label]}m${label}\x1b[0m` : label;
  const sections = groupsOf(report.findings, ({ severity, rule }) => severity + rule).map((findings) => {
    const [{ severity, rule }] = findings;
    const [, title] = RULES[rule];
    const urlWidth = columnWidth(
      findings.map((finding) => cellsOf(finding, page)),
      width,
    );
    return [
      `${colorize(severity)}: ${title}${findings.length > 1 ? ` (${findings.length})` : ''} [${rule}]`,
      ...groupsOf(findings, ({ fix }) => fix).flatMap((sameFix) => [
        ...rowsOf(sameFix, page, urlWidth, width),
        `  ${colorize('fix')}: ${fixLines(sameFix[0].fix, width - 7).join('\n       ')}`,
      ]),
    ];
  });
  const wrapped = (lines: string[]): string[] => lines.flatMap((line) => wrap(printable(line), width));
  const notice = wrapped(otherPageNotice(report));
  return [
    [shorten(printable(report.url), width), ...notice],
    ...sections,
    [...wrapped(summaryOf(report)), ...notice],
  ]
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
