import { decodedForRouting, type ResponseWatch, shortLived } from '@mimewise/http/adapter';
import type { FastifyReply } from 'fastify';

const VALIDATORS = ['Accept-Ranges', 'Cache-Control', 'Last-Modified', 'ETag'];

/** @fastify/static sets all of a file's headers in one call: first validators, then its guessed type and the length. */
function guessIn(headers: Record<string, unknown>): unknown {
  const names = Object.keys(headers);
  const isSender = VALIDATORS.includes(names[0] ?? '') && names.at(-1) === 'Content-Length';
  return isSender && typeof headers['Content-Length'] === 'number' ? headers['Content-Type'] : undefined;
}

/** Recognises @fastify/static, whose guess at a type would otherwise pass for the app's choice. */
export function watchFileSender(watch: ResponseWatch, reply: FastifyReply): void {
  const { headers, send } = reply;
  let guess: unknown;
  let asked: unknown;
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
    return headers.call(reply, values);
  });
  reply.send = shortLived((payload?: unknown) => {
    if (typeof guess === 'string' && guess === reply.getHeader('content-type')) {
      const { path, pipe } = Object(payload) as { path?: unknown; pipe?: unknown };
      // HEAD opens no file. A guess of HTML is never wrong, and may be a fallback page for some other URL.
      const isByName = pipe && reply.request.method === 'HEAD' && !guess.startsWith('text/html');
      const file = isByName && path === undefined ? (asked ?? decodedForRouting(reply.request.url)) : path;
      if (typeof file === 'string') {
        // The steps by which the watch knows a sender.
        reply.removeHeader('content-type');
        watch.sawFileRequested(file);
        watch.sawRead('Content-Type');
        reply.raw.setHeader('Content-Type', guess);
      }
    }
    guess = undefined;
    return send.call(reply, payload);
  });
}
