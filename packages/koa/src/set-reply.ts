// Hands a reply to Koa, which sends it only after earlier middleware has had its turn.
import { Readable } from 'node:stream';
import type { Reply, SiteResponse } from '@mimewise/http/adapter';
import type { KoaContext } from './context.ts';

// With these, middleware answers a condition or a range itself, or drops the body.
const LEFT_TO_KOA = [204, 205, 206, 304];

const REVIEW: unique symbol = Symbol('mimewise.review');

type Context = KoaContext & { respond?: unknown; [REVIEW]?: { run: () => boolean; respond: unknown } };

// Koa reads `respond` when all middleware is done, and sends nothing if it is false.
const RESPOND: PropertyDescriptor & ThisType<Required<Context>> = {
  configurable: true,
  get(): unknown {
    const review = this[REVIEW];
    if (review.respond !== false && !this.res.headersSent && !review.run()) review.respond = false;
    return review.respond;
  },
  set(value: unknown): void {
    this[REVIEW].respond = value;
  },
};

/** Makes a reply the context's response. `answerAgain` takes over if earlier middleware changes only the status. */
export function setReply(ctx: Context, response: SiteResponse, reply: Reply, answerAgain: () => void): void {
  const { res } = ctx;
  const prepared = response.prepare(reply);
  const { status, headers, body, release } = prepared ?? reply;
  // Also for a client that has left, or Koa would take its default status for a miss.
  if (!res.headersSent) ctx.status = status;
  if (!prepared) return;
  for (const name in headers) res.setHeader(name, headers[name] as string);
  // HEAD gets an empty stream, since middleware takes a missing body for a miss.
  if (body || headers['Content-Type']) ctx.body = body ?? Readable.from([]);
  // Koa 2 leaves the client waiting when a stream fails after the headers.
  if (body && 'pipe' in body) body.once('error', () => res.headersSent && res.destroy());
  const ownBody = ctx.body;

  /** Mends the headers after what earlier middleware did. False if Koa is to send nothing. */
  function run(): boolean {
    const isOtherStatus = res.statusCode !== status && !LEFT_TO_KOA.includes(res.statusCode);
    if (ctx.body === ownBody) {
      // The body may be a part or a 304. A redirect or a 405 is the app's to reword.
      if (!isOtherStatus || status === 301 || status === 405) return true;
      release?.();
      response.withdraw();
      answerAgain();
      return false;
    }
    if (isOtherStatus) response.withdraw();
    if (isOtherStatus && !res.hasHeader('content-type'))
      res.setHeader('Content-Type', 'text/plain; charset=utf-8');
    // Other bytes under the same status and type are the file's own, passed through a counter or a cache.
    const isOther = typeof ctx.body === 'string' || res.getHeader('content-type') !== headers['Content-Type'];
    if (isOther && res.getHeader('content-encoding') === headers['Content-Encoding'])
      res.removeHeader('Content-Encoding');
    return true;
  }
  ctx[REVIEW] = { run, respond: ctx[REVIEW] ? ctx[REVIEW].respond : ctx.respond };
  Object.defineProperty(ctx, 'respond', RESPOND);
}
