// Converts a site's redirects and error responses to the form that serve-static gives them.
import type { ServerResponse } from 'node:http';
import type { Outcome, Reply } from '@mimewise/http/adapter';
import { statusError } from '@mimewise/http/compat';

function htmlRedirect(reply: Reply): Reply {
  const location = reply.headers.Location as string;
  const text = location.replaceAll('&', '&amp;').replace(/["'<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const head = ['<head>', '<meta charset="utf-8">', '<title>Redirecting</title>', '</head>'];
  const body = ['<body>', `<pre>Redirecting to ${text}</pre>`, '</body>'];
  const html = Buffer.from(
    ['<!DOCTYPE html>', '<html lang="en">', ...head, ...body, '</html>', ''].join('\n'),
  );
  const headers = {
    'Content-Type': 'text/html; charset=UTF-8',
    'Content-Length': String(html.length),
    'Content-Security-Policy': "default-src 'none'",
    'X-Content-Type-Options': 'nosniff',
    Location: location,
  };
  return { ...reply, headers, body: reply.body && html };
}

/**
 * Turns an error response into an error for `next`. Content-Range is set on both the error and the response, because an
 * error handler may rely on either.
 */
function asError({ status, headers }: Reply, res: ServerResponse): Outcome {
  const error = statusError(status);
  const range = headers['Content-Range'];
  if (range) Object.assign(error, { headers: { 'Content-Range': range } });
  if (range && !res.headersSent) res.setHeader('Content-Range', range);
  return { kind: 'error', error };
}

/** Returns the outcome that serve-static would produce. Files and requests that are passed on are unchanged. */
export function asServeStatic(outcome: Outcome, res: ServerResponse): Outcome {
  if (outcome.kind !== 'reply' || outcome.isFile) return outcome;
  if (outcome.status === 301) return htmlRedirect(outcome);
  if (outcome.status !== 405) return asError(outcome, res);
  return { ...outcome, headers: { Allow: 'GET, HEAD', 'Content-Length': '0' }, body: undefined };
}
