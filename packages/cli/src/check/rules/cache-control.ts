// Checks that fingerprinted assets are cached for a long time, and that HTML pages are not.
import { formatSeconds } from '../../text.ts';
import { freshnessLifetimeOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { hasFingerprint } from '../scan/file-names.ts';
import type { LoadedResponse } from './loaded.ts';

const DAY = 86_400;

/** The max-age, in seconds, from which an asset counts as cached for a long time. */
export const LONG_MAX_AGE: number = 30 * DAY;

/** Reports a page that is cached for too long, or a fingerprinted asset that is not cached for long enough. */
export function cacheControlProblem({ use, response }: LoadedResponse): Problem | undefined {
  const freshnessLifetime = freshnessLifetimeOf(response.headers);
  const seconds = freshnessLifetime ?? 0;
  const kept = `cached for ${formatSeconds(seconds)}`;
  if (use === 'page') {
    if (seconds < DAY) return undefined;
    const fix = 'Send Cache-Control: no-cache for pages.';
    return { rule: 'page-cached', message: `${kept}, so visitors miss a deploy`, fix };
  }
  if (seconds >= LONG_MAX_AGE || !hasFingerprint(response.url)) return undefined;
  const uncachedMessage = freshnessLifetime === undefined ? 'no max-age' : 'requested again on each visit';
  return {
    rule: 'short-cache',
    message: seconds > 0 ? kept : uncachedMessage,
    fix: 'Send Cache-Control: max-age=31536000, immutable.',
  };
}
