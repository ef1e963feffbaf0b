// Describes requests that returned no content to check.
import { type Failure, type RawResponse, reasonOf } from '../load/client.ts';
import type { Problem } from '../report.ts';

/** The suggested fix for any request that timed out. */
export const TIMEOUT_FIX = 'Find out why the server is slow, or raise --timeout.';

const RATE_LIMIT_FIX = 'Exempt this client from the rate limit.';
const REDIRECT_FIX = 'Correct the redirect rules.';

function pageFix(result: RawResponse | Failure): string {
  if (!('failure' in result))
    return result.status === 401 || result.status === 403
      ? "Log in with --header 'Authorization: …' or 'Cookie: …', or with https://user:password@host"
      : "Check the URL and the server's log.";
  if (result.failure === 'foreign')
    return `Check that URL instead, or add --origin ${result.url.origin}. If it is a login, use --header.`;
  if (result.failure === 'rate-limit') return RATE_LIMIT_FIX;
  if (result.failure === 'redirect') return REDIRECT_FIX;
  if (result.failure !== 'network') return TIMEOUT_FIX;
  return /certificate/i.test(result.reason)
    ? 'Correct the certificate, or trust its issuer with NODE_EXTRA_CA_CERTS.'
    : 'Check the scheme, host and port, and that the server is running.';
}

/** Reports a request that failed or returned no content. A request without a `referrer` is for the page itself. */
export function failureProblem(result: RawResponse | Failure, referrer: URL | undefined): Problem {
  const message = reasonOf(result);
  if (!referrer) return { rule: 'page-not-loaded', message, fix: pageFix(result) };
  const cause = 'failure' in result ? result.failure : result.status;
  if (cause === 'timeout') return { rule: 'timed-out', message, fix: TIMEOUT_FIX };
  if (cause === 'deadline') return { rule: 'incomplete', message, fix: TIMEOUT_FIX };
  // This command's own requests may have triggered the rate limit, so the asset is not reported as missing.
  if (cause === 'rate-limit') return { rule: 'incomplete', message, fix: RATE_LIMIT_FIX };
  const remedy =
    cause === 404 || cause === 410
      ? 'Deploy the file, or correct its URL.'
      : 'See why the server does not send it.';
  return { rule: 'missing', message, fix: cause === 'redirect' ? REDIRECT_FIX : remedy };
}
