// Reports the bodies that could not be read or parsed to their end.
import { formatBytes, formatSeconds } from '../../text.ts';
import type { Limits } from '../limits.ts';
import type { Problem } from '../report.ts';
import { TIMEOUT_FIX } from './failure.ts';
import type { LoadedResponse } from './loaded.ts';

/** Reports a body that was cut short by the time limit or the size limit. */
export function truncationProblem(
  { response, content }: LoadedResponse,
  { requestMs, bodyBytes }: Limits,
): Problem | undefined {
  if (content.isWhole) return undefined;
  if (response.end === 'timeout') {
    const message = `only ${formatBytes(response.raw.length)} came in ${formatSeconds(requestMs / 1000)}`;
    return { rule: 'timed-out', message, fix: TIMEOUT_FIX };
  }
  return {
    rule: 'incomplete',
    message: `only its first ${formatBytes(bodyBytes)} were read`,
    fix: 'Check that it is meant to be so large.',
  };
}

/** Reports a page or script whose references were not all found. */
export function parseProblem(
  { source, use, content }: LoadedResponse,
  { parseMs }: Limits,
): Problem | undefined {
  const incomplete = (reason: string, fix: string): Problem => ({
    rule: 'incomplete',
    message: `${reason}, so not all that it loads was checked`,
    fix,
  });
  if (source?.isTimedOut)
    return incomplete(
      `not parsed in ${formatSeconds(parseMs / 1000)}`,
      use === 'page' ? 'Look for elements that are never closed.' : 'Split the script.',
    );
  // A script that was cut short is reported for that.
  if (!source?.scan.hasSyntaxError || !content.isWhole) return undefined;
  return incomplete(
    use === 'page' ? 'an inline script has a syntax error' : 'it has a syntax error',
    'Correct the script.',
  );
}
