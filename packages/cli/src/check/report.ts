// The result of `mimewise check`. `Report` is the output of `--json`, so its field names are public.
import type { Use } from './scan/reference.ts';

/** An error fails the run, a warning fails it under `--strict`, and a note is only for information. */
export type Severity = 'error' | 'warning' | 'note';

/** Each rule's severity and heading, worst first. An error is what breaks in a browser or poisons a cache. */
export const RULES = {
  'page-not-loaded': ['error', 'The page could not be loaded'],
  missing: ['error', 'Missing asset'],
  'page-for-asset': ['error', 'HTML sent in place of an asset'],
  undecodable: ['error', 'A body that does not decode'],
  'type-refused': ['error', 'A type that browsers refuse'],
  'cors-blocked': ['error', 'Blocked because it is on another origin'],
  'unresolved-import': ['error', 'An import that browsers cannot resolve'],
  'type-contradicted': ['error', 'A type that the content contradicts'],
  'charset-contradicted': ['error', 'A charset that the bytes contradict'],
  'charset-missing': ['error', 'Text without a charset'],
  'no-vary': ['error', 'Compressed without Vary: Accept-Encoding'],
  'login-page': ['warning', 'A login page was checked, not the site'],
  'meta-refresh': ['warning', 'A forwarding page was checked, not the site'],
  'timed-out': ['warning', 'Too slow to check'],
  'page-cached': ['warning', 'HTML that is cached for too long'],
  uncompressed: ['warning', 'Compressible, but not compressed'],
  'no-ranges': ['warning', 'Media without range requests'],
  'short-cache': ['warning', 'Fingerprinted, but not cached for long'],
  'no-304': ['warning', 'No working 304'],
  'partial-vary': ['warning', 'Vary on the compressed response only'],
  incomplete: ['note', 'Not fully checked'],
  'unfollowed-imports': ['note', 'Imports that were not checked'],
  'type-tolerated': ['note', 'A wrong type that browsers tolerate'],
} as const;

/** The name of a kind of finding. */
export type Rule = keyof typeof RULES;

/** The rules which mean that the page that was checked is not the site. */
export const OTHER_PAGE_RULES: Rule[] = ['login-page', 'meta-refresh'];

/** A fault that a rule found in one response. */
export interface Problem {
  rule: Rule;
  /** A description of what the server sent. */
  message: string;
  /** How to fix the problem, in one line. */
  fix: string;
  /** The Content-Type or the charset to send, if the fix is to send one. */
  expected?: string | undefined;
  /** Whether the page works all the same, which makes an error a warning. */
  isHarmless?: boolean;
}

/** A problem, with its severity and the URL that has it. */
export interface Finding extends Pick<Problem, 'rule' | 'message' | 'fix'> {
  severity: Severity;
  url: string;
  /** The page, stylesheet or script that first referenced the URL, or null for the page itself. */
  referrer: string | null;
}

/** A URL that was requested. A field is null if there was no response, or the response did not state it. */
export interface Resource {
  url: string;
  use: Use;
  status: number | null;
  type: string | null;
  coding: string | null;
  /** The body's size as sent; 0 for audio, video and streams, which are only sampled. */
  sentBytes: number;
  /** The body's size in Brotli if that applies and is smaller, and otherwise `sentBytes`. */
  brotliBytes: number;
}

/** The result of a run. */
export interface Report {
  /** The version of this format, which increases only if a field is removed or changes its meaning. */
  version: 1;
  /** The page's address after redirects. */
  url: string;
  /** Whether the exit status is 0. */
  ok: boolean;
  /** False if a limit or a failure left something unchecked. */
  complete: boolean;
  totals: { errors: number; warnings: number; notes: number; sentBytes: number; brotliBytes: number };
  /** All findings, the most severe first. */
  findings: Finding[];
  resources: Resource[];
  /** The origins that were not contacted, each with its number of URLs, in descending order of that number. */
  skipped: { origin: string; count: number }[];
  /** The number of findings that were left out. It is present only with `--ignore`. */
  ignored?: number;
}

/** How a run is judged. */
export interface Judgement {
  /** Whether warnings and an incomplete run fail it. */
  isStrict: boolean;
  /** The rules whose findings are left out. */
  ignore?: Rule[];
}

const ORDER = Object.keys(RULES);
const INCOMPLETE: Rule[] = ['page-not-loaded', 'timed-out', 'incomplete', ...OTHER_PAGE_RULES];
const SEVERITIES: Severity[] = ['error', 'warning', 'note'];

/** Orders a run's findings and adds up its totals. */
export function summarise(
  { url, findings: all, resources, skipped }: Pick<Report, 'url' | 'findings' | 'resources' | 'skipped'>,
  { isStrict, ignore = [] }: Judgement,
): Report {
  const findings = all.filter(({ rule }) => !ignore.includes(rule));
  const isIncomplete = ({ rule }: Finding): boolean => INCOMPLETE.includes(rule);
  const rank = ({ severity, rule }: Finding): number =>
    SEVERITIES.indexOf(severity) * ORDER.length + ORDER.indexOf(rule);
  const count = (severity: Severity): number => findings.filter((each) => each.severity === severity).length;
  const sum = (field: 'sentBytes' | 'brotliBytes'): number =>
    resources.reduce((total, resource) => total + resource[field], 0);
  const savings = new Map(resources.map((each) => [each.url, each.sentBytes - each.brotliBytes]));
  const savingOf = (finding: Finding): number =>
    finding.rule === 'uncompressed' ? (savings.get(finding.url) ?? 0) : 0;
  return {
    version: 1,
    url,
    ok: count('error') === 0 && !(isStrict && (count('warning') > 0 || findings.some(isIncomplete))),
    complete: !all.some(isIncomplete),
    totals: {
      errors: count('error'),
      warnings: count('warning'),
      notes: count('note'),
      sentBytes: sum('sentBytes'),
      brotliBytes: sum('brotliBytes'),
    },
    findings: findings.toSorted((a, b) => rank(a) - rank(b) || savingOf(b) - savingOf(a)),
    resources,
    skipped: skipped.toSorted((a, b) => b.count - a.count),
    ...(ignore.length > 0 && { ignored: all.length - findings.length }),
  };
}
