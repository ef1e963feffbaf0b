import { decodedForRouting, type ResponseWatch, shortLived } from '@mimewise/http/adapter';
import type { FastifyReply } from 'fastify';

const LEADING_HEADERS = ['Accept-Ranges', 'Cache-Control', 'Last-Modified', 'ETag'];

/**
 * Returns the type that @fastify/static guessed, if these headers come from it. It sets all of a file's headers in one
 * call: first those for caching and ranges, then Content-Type, and Content-Length last.
 */
function guessedTypeIn(headers: Record<string, unknown>): unknown {
  const names = Object.keys(headers);
  const isFastifyStatic = LEADING_HEADERS.includes(names[0] ?? '') && names.at(-1) === 'Content-Length';
  return isFastifyStatic && typeof headers['Content-Length'] === 'number'
    ? headers['Content-Type']
    : undefined;
}

/** With `preCompressed`, @fastify/static then sets these two, guessing again from the name without its suffix. */
const PRECOMPRESSED_HEADER_ORDER = 'content-type content-encoding';
const ENCODING_SUFFIX = /\.(?:br|gz|deflate)$/;

/** Recognises @fastify/static, whose guess at a type would otherwise pass for the app's choice. */
export function detectFastifyStatic(watch: ResponseWatch, reply: FastifyReply): void {
  const { header, headers, send } = reply;
  let guess: unknown;
  let requestedName: unknown;
  let namesSetSinceGuess: string[] = [];
  const methods = reply as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ['sendFile', 'download']) {
    const method = methods[name];
    methods[name] = shortLived((...args) => {
      [requestedName] = args;
      return method?.apply(reply, args);
    });
  }
  reply.headers = shortLived((values) => {
    guess = guessedTypeIn(values);
    headers.call(reply, values);
    namesSetSinceGuess = [];
    return reply;
  });
  reply.header = shortLived((name: string, value: unknown) => {
    if (guess !== undefined) namesSetSinceGuess.push(name);
    return header.call(reply, name, value);
  });
  reply.send = shortLived((payload?: unknown) => {
    const requested = (): unknown => requestedName ?? decodedForRouting(reply.request.url);
    // An app that serves `a.js.gz` under that name may set the same two headers in `setHeaders`.
    const isPrecompressed =
      namesSetSinceGuess.slice(-2).join(' ') === PRECOMPRESSED_HEADER_ORDER &&
      !ENCODING_SUFFIX.test(String(requested()));
    if (guess !== undefined && isPrecompressed) guess = reply.getHeader('content-type');
    if (typeof guess === 'string' && guess === reply.getHeader('content-type')) {
      const { path, pipe } = Object(payload) as { path?: unknown; pipe?: unknown };
      // A HEAD opens no file, so the requested name is used instead. HTML is left out: that guess is never wrong, and
      // the file may be a fallback for some other URL.
      const isByName = pipe && reply.request.method === 'HEAD' && !guess.startsWith('text/html');
      const file = isByName && path === undefined ? requested() : path;
      if (typeof file === 'string') {
        // The header moves to the raw response, since Fastify would set it there later, like a type that the app chose.
        reply.removeHeader('content-type');
        reply.raw.setHeader('Content-Type', guess);
        watch.setTypeOrigin('file', isPrecompressed ? file.replace(ENCODING_SUFFIX, '') : file);
      }
    }
    guess = undefined;
    return send.call(reply, payload);
  });
}
