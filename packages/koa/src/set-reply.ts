// Hands a reply to Koa, which sends it only after earlier middleware has had its turn.
import type { Reply, SiteResponse } from '@mimewise/http/adapter';
import type { KoaContext } from './context.ts';
import { FileBody } from './file-body.ts';

// With these, middleware answers a condition or a range itself, or drops the body.
const LEFT_TO_KOA = [204, 205, 206, 304];
const OF_ONE_FILE = [206, 304, 406, 412, 416];

const REVIEW: unique symbol = Symbol('mimewise.review');

interface Review {
  run(): boolean;
  /** Takes back the reply's headers and status. */
  rollback(): void;
  respond: unknown;
}

type Context = KoaContext & { respond?: unknown; [REVIEW]?: Review };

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
  if (!prepared) {
    // The client has left, and Koa would take its default status for a miss.
    if (!res.headersSent) ctx.status = reply.status;
    return;
  }
  const file = new FileBody(ctx, prepared);
  const { status } = file;

  /** Mends the headers after what earlier middleware did. False if Koa is to send nothing. */
  function run(): boolean {
    const isOtherStatus = res.statusCode !== status && !LEFT_TO_KOA.includes(res.statusCode);
    file.mayBeSending = true;
    if (isOtherStatus || file.isReplaced) file.finalize();
    if (!file.isReplaced) {
      // The body may be a part or a 304. A redirect or a 405 is the app's to reword.
      if (!isOtherStatus || status === 301 || status === 405) return true;
      prepared?.release?.();
      response.rollback();
      answerAgain();
      return false;
    }
    if (isOtherStatus) response.rollback();
    if (isOtherStatus && !res.hasHeader('content-type'))
      res.setHeader('Content-Type', 'text/plain; charset=utf-8');
    // A file that is stored compressed, such as an `.svgz`, shows its coding to middleware. Text does not have it.
    const isOther =
      typeof ctx.body === 'string' || res.getHeader('content-type') !== reply.headers['Content-Type'];
    if (isOther && !reply.plain && res.getHeader('content-encoding') === reply.headers['Content-Encoding'])
      res.removeHeader('Content-Encoding');
    return true;
  }
  function rollback(): void {
    file.restoreCompress();
    file.removeLength();
    response.rollback();
    // These were about this file; any other was the app's choice.
    if (res.statusCode === status && OF_ONE_FILE.includes(status)) ctx.status = 200;
  }
  const earlier = ctx[REVIEW];
  ctx[REVIEW] = { run, rollback, respond: earlier ? earlier.respond : ctx.respond };
  if (!earlier) Object.defineProperty(ctx, 'respond', RESPOND);
}

/**
 * Takes back the headers of a file that the context was given earlier, which would pass for the app's choices for
 * the next one. Gives the function that puts them back.
 */
export function rollbackReply(ctx: Context): (() => void) | undefined {
  const { res, status, [REVIEW]: review } = ctx;
  if (!review || res.headersSent) return undefined;
  const headers = res.getHeaders();
  review.rollback();
  return () => {
    if (res.headersSent) return;
    ctx.status = status;
    for (const [name, value] of Object.entries(headers)) if (value !== undefined) res.setHeader(name, value);
  };
}
