// The result of `mimewise check`. `Report` is the output of `--json`, so its field names are public.
import type { Use } from './scan/reference.ts';

/** An error fails the run, a warning fails it under `--strict`, and a note never does. */
export type Severity = 'error' | 'warning' | 'note';

/** The name of a kind of finding. */
export type Rule =
  | 'page-not-loaded'
  | 'missing'
  | 'page-for-asset'
  | 'undecodable'
  | 'type-refused'
  | 'type-contradicted'
  | 'charset-contradicted'
  | 'no-vary'
  | 'timed-out'
  | 'page-cached'
  | 'uncompressed'
  | 'no-ranges'
  | 'short-cache'
  | 'no-304'
  | 'partial-vary'
  | 'incomplete'
  | 'type-tolerated';

/** Each rule's severity and heading, worst first. */
export const RULES: Record<Rule, [severity: Severity, title: string]> = {
  'page-not-loaded': ['error', 'The page could not be loaded'],
  missing: ['error', 'Missing asset'],
  'page-for-asset': ['error', 'A page sent for an asset'],
  undecodable: ['error', 'A body that does not decode'],
  'type-refused': ['error', 'A type that browsers refuse'],
  'type-contradicted': ['error', 'A type that the content contradicts'],
  'charset-contradicted': ['error', 'A charset that the bytes contradict'],
  'no-vary': ['error', 'Codings differ without Vary'],
  'timed-out': ['warning', 'Too slow to check'],
  'page-cached': ['warning', 'A page cached for long'],
  uncompressed: ['warning', 'Compressible, but sent plain'],
  'no-ranges': ['warning', 'Media without ranges'],
  'short-cache': ['warning', 'Fingerprinted, but not cached for long'],
  'no-304': ['warning', 'No working 304'],
  'partial-vary': ['warning', 'Vary on the compressed response only'],
  incomplete: ['note', 'Not fully checked'],
  'type-tolerated': ['note', 'A wrong type that browsers put up with'],
};

/** A fault that a rule found in one response. */
export interface Problem {
  rule: Rule;
  /** A description of what the server sent. */
  message: string;
  /** How to fix the problem, in one line. */
  fix: string;
  /** The Content-Type or the charset to send, if the fix is to send one. */
  expected?: string | undefined;
}

/** A problem, with its severity and the URL that has it. */
export interface Finding extends Pick<Problem, 'rule' | 'message' | 'fix'> {
  severity: Severity;
  url: string;
  /** The page or stylesheet that first referenced the URL, or null for the page itself. */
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
}

const ORDER = Object.keys(RULES);
const INCOMPLETE: Rule[] = ['page-not-loaded', 'timed-out', 'incomplete'];

/** Orders a run's findings and adds up its totals. */
export function summarise(
  { url, findings, resources, skipped }: Pick<Report, 'url' | 'findings' | 'resources' | 'skipped'>,
  isStrict: boolean,
): Report {
  const count = (severity: Severity): number => findings.filter((each) => each.severity === severity).length;
  const sum = (field: 'sentBytes' | 'brotliBytes'): number =>
    resources.reduce((total, resource) => total + resource[field], 0);
  const savings = new Map(resources.map((each) => [each.url, each.sentBytes - each.brotliBytes]));
  const savingOf = (finding: Finding): number =>
    finding.rule === 'uncompressed' ? (savings.get(finding.url) ?? 0) : 0;
  return {
    version: 1,
    url,
    ok: count('error') === 0 && !(isStrict && count('warning') > 0),
    complete: !findings.some(({ rule }) => INCOMPLETE.includes(rule)),
    totals: {
      errors: count('error'),
      warnings: count('warning'),
      notes: count('note'),
      sentBytes: sum('sentBytes'),
      brotliBytes: sum('brotliBytes'),
    },
    findings: findings.toSorted(
      (a, b) => ORDER.indexOf(a.rule) - ORDER.indexOf(b.rule) || savingOf(b) - savingOf(a),
    ),
    resources,
    skipped: skipped.toSorted((a, b) => b.count - a.count),
  };
}
