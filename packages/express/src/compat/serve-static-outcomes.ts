// The answers that are no file, as serve-static words them.
import type { ServerResponse } from 'node:http';
import type { Outcome, Reply } from '@mimewise/http/adapter';
import { statusError } from '@mimewise/http/compat';

function redirectPage(reply: Reply): Reply {
  const location = reply.headers.Location as string;
  const text = location.replaceAll('&', '&amp;').replace(/["'<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const head = ['<head>', '<meta charset="utf-8">', '<title>Redirecting</title>', '</head>'];
  const body = ['<body>', `<pre>Redirecting to ${text}</pre>`, '</body>'];
  const page = Buffer.from(
    ['<!DOCTYPE html>', '<html lang="en">', ...head, ...body, '</html>', ''].join('\n'),
  );
  const headers = {
    'Content-Type': 'text/html; charset=UTF-8',
    'Content-Length': String(page.length),
    'Content-Security-Policy': "default-src 'none'",
    'X-Content-Type-Options': 'nosniff',
    Location: location,
  };
  return { ...reply, headers, body: reply.body && page };
}

/** An error handler may read the range from the error, or just leave it on the response. */
function raised({ status, headers }: Reply, res: ServerResponse): Outcome {
  const error = statusError(status);
  const range = headers['Content-Range'];
  if (range) Object.assign(error, { headers: { 'Content-Range': range } });
  if (range && !res.headersSent) res.setHeader('Content-Range', range);
  return { kind: 'error', error };
}

/** Rewords one of the site's outcomes. */
export function asServeStatic(outcome: Outcome, res: ServerResponse): Outcome {
  if (outcome.kind !== 'reply' || outcome.isFile) return outcome;
  if (outcome.status === 301) return redirectPage(outcome);
  if (outcome.status !== 405) return raised(outcome, res);
  return { ...outcome, headers: { Allow: 'GET, HEAD', 'Content-Length': '0' }, body: undefined };
}
