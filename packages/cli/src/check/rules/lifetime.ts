// Whether a response is cached for as long as its name allows.
import { isFingerprinted, requestPath } from '@mimewise/http/command';
import { lifetimeOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { formatSeconds } from '../text.ts';
import type { Loaded } from './loaded.ts';

const DAY = 86_400;

/** The seconds from which an asset counts as cached for long. */
export const LONG_LIFETIME: number = 30 * DAY;

/** What is wrong with how long a response may be reused, if anything. */
export function lifetimeProblem({ use, reply }: Loaded): Problem | undefined {
  const lifetime = lifetimeOf(reply.headers);
  const seconds = lifetime ?? 0;
  const kept = `kept for ${formatSeconds(seconds)}`;
  if (use === 'page') {
    if (seconds < DAY) return undefined;
    const fix = 'Send Cache-Control: no-cache for pages.';
    return { rule: 'page-cached', message: `${kept}, so visitors miss a deploy`, fix };
  }
  if (seconds >= LONG_LIFETIME || !isFingerprinted(requestPath(reply.url.pathname), new Set()))
    return undefined;
  const unkept = lifetime === undefined ? 'no max-age' : 'asked for again on each visit';
  return {
    rule: 'short-cache',
    message: seconds > 0 ? kept : unkept,
    fix: 'Send Cache-Control: max-age=31536000, immutable.',
  };
}
