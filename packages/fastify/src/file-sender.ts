import { decodedForRouting, type ResponseWatch, shortLived } from '@mimewise/http/adapter';
import type { FastifyReply } from 'fastify';

const VALIDATORS = ['Accept-Ranges', 'Cache-Control', 'Last-Modified', 'ETag'];

/** @fastify/static sets all of a file's headers in one call: first validators, then its guessed type and the length. */
function guessIn(headers: Record<string, unknown>): unknown {
  const names = Object.keys(headers);
  const isSender = VALIDATORS.includes(names[0] ?? '') && names.at(-1) === 'Content-Length';
  return isSender && typeof headers['Content-Length'] === 'number' ? headers['Content-Type'] : undefined;
}

/** Under `preCompressed` it then sets these, with a second guess that goes by the name without its suffix. */
const PRECOMPRESSED_STEPS = 'content-type content-encoding';
const ENCODING_SUFFIX = /\.(?:br|gz|deflate)$/;

/** Recognises @fastify/static, whose guess at a type would otherwise pass for the app's choice. */
export function watchFileSender(watch: ResponseWatch, reply: FastifyReply): void {
  const { header, headers, send } = reply;
  let guess: unknown;
  let asked: unknown;
  let setSince: string[] = [];
  const senders = reply as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ['sendFile', 'download']) {
    const method = senders[name];
    senders[name] = shortLived((...args) => {
      [asked] = args;
      return method?.apply(reply, args);
    });
  }
  reply.headers = shortLived((values) => {
    guess = guessIn(values);
    headers.call(reply, values);
    setSince = [];
    return reply;
  });
  reply.header = shortLived((name: string, value: unknown) => {
    if (guess !== undefined) setSince.push(name);
    return header.call(reply, name, value);
  });
  reply.send = shortLived((payload?: unknown) => {
    const requested = (): unknown => asked ?? decodedForRouting(reply.request.url);
    // An app that serves `a.js.gz` by that name may set the same two in `setHeaders`.
    const isPrecompressed =
      setSince.slice(-2).join(' ') === PRECOMPRESSED_STEPS && !ENCODING_SUFFIX.test(String(requested()));
    if (guess !== undefined && isPrecompressed) guess = reply.getHeader('content-type');
    if (typeof guess === 'string' && guess === reply.getHeader('content-type')) {
      const { path, pipe } = Object(payload) as { path?: unknown; pipe?: unknown };
      // HEAD opens no file. A guess of HTML is never wrong, and may be a fallback page for some other URL.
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
