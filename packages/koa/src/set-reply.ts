// Puts a reply on Koa's context, and corrects it if earlier middleware changes the status or body before Koa sends it.
import { ANSWERED, type Reply, type SiteResponse } from '@mimewise/http/adapter';
import type { KoaContext } from './context.ts';
import { FileBody } from './file-body.ts';

// Middleware sets these statuses when it answers a conditional or range request itself, or drops the body.
const STATUSES_LEFT_TO_KOA = [204, 205, 206, 304];
const FILE_SPECIFIC_STATUSES = [206, 304, 406, 412, 416];

const PENDING_REPLY: unique symbol = Symbol('mimewise.review');

/** A reply that is on the context and has not been sent yet. */
interface PendingReply {
  beforeSend(): boolean;
  /** Undoes the reply's headers and status. */
  rollback(): void;
  /** The value behind the `ctx.respond` accessor. */
  respond: unknown;
}

type Context = KoaContext & { respond?: unknown; [PENDING_REPLY]?: PendingReply };

// Koa reads `respond` when all middleware is done, and sends nothing if it is false.
const RESPOND: PropertyDescriptor & ThisType<Required<Context>> = {
  configurable: true,
  get(): unknown {
    const pending = this[PENDING_REPLY];
    if (pending.respond !== false && !this.res.headersSent && !pending.beforeSend()) pending.respond = false;
    return pending.respond;
  },
  set(value: unknown): void {
    this[PENDING_REPLY].respond = value;
  },
};

/** Makes a reply the context's response. `answerAgain` takes over if earlier middleware changes only the status. */
export function setReply(ctx: Context, response: SiteResponse, reply: Reply, answerAgain: () => void): void {
  const { res } = ctx;
  const prepared = response.prepare(reply);
  if (!prepared) {
    // The client has disconnected, and Koa's default status would make the request look like a 404.
    if (reply !== ANSWERED && !res.headersSent) ctx.status = reply.status;
    return;
  }
  if (prepared.text !== undefined) {
    // A transformed page is an ordinary body, which middleware such as a minifier expects as a string.
    ctx.status = prepared.status;
    for (const [name, value] of Object.entries(prepared.headers)) res.setHeader(name, value);
    ctx.body = prepared.text;
    return;
  }
  const file = new FileBody(ctx, prepared);
  const { status } = file;

  /** Corrects the headers for what earlier middleware has changed. Returns false if Koa must send nothing. */
  function beforeSend(): boolean {
    const hasStatusChanged = res.statusCode !== status && !STATUSES_LEFT_TO_KOA.includes(res.statusCode);
    file.wasRespondRead = true;
    if (hasStatusChanged || file.isReplaced) file.finalize();
    if (!file.isReplaced) {
      // Under a new status the request is answered again, since the prepared body may be a range, or absent for a 304.
      // A redirect or a 405 holds no file, so the app may change its status freely.
      const isAboutFile = reply.isFile || status === 503 || FILE_SPECIFIC_STATUSES.includes(status);
      if (!hasStatusChanged || !isAboutFile) return true;
      prepared?.release?.();
      response.rollback();
      answerAgain();
      return false;
    }
    if (hasStatusChanged) response.rollback();
    if (hasStatusChanged && !res.hasHeader('content-type'))
      res.setHeader('Content-Type', 'text/plain; charset=utf-8');
    // Middleware sees the Content-Encoding of a file that is stored compressed, such as an `.svgz`. That header does
    // not apply to a string, or to content of another type, that has replaced the file.
    const isOtherContent =
      typeof ctx.body === 'string' || res.getHeader('content-type') !== reply.headers['Content-Type'];
    if (
      isOtherContent &&
      !reply.original &&
      res.getHeader('content-encoding') === reply.headers['Content-Encoding']
    )
      res.removeHeader('Content-Encoding');
    return true;
  }
  function rollback(): void {
    file.restoreCompress();
    file.removeLength();
    response.rollback();
    // These statuses describe the file that is being rolled back. Any other status was the app's choice.
    if (res.statusCode === status && FILE_SPECIFIC_STATUSES.includes(status)) ctx.status = 200;
  }
  const earlier = ctx[PENDING_REPLY];
  ctx[PENDING_REPLY] = { beforeSend, rollback, respond: earlier ? earlier.respond : ctx.respond };
  if (!earlier) Object.defineProperty(ctx, 'respond', RESPOND);
}

/**
 * Removes the headers of a file that was put on the context earlier, so that they are not mistaken for the app's
 * choices for the next file. Returns a function that restores them.
 */
export function rollbackReply(ctx: Context): (() => void) | undefined {
  const { res, status, [PENDING_REPLY]: pending } = ctx;
  if (!pending || res.headersSent) return undefined;
  const headers = res.getHeaders();
  pending.rollback();
  return () => {
    if (res.headersSent) return;
    ctx.status = status;
    for (const [name, value] of Object.entries(headers)) if (value !== undefined) res.setHeader(name, value);
  };
}
