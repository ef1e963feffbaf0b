// What earlier middleware sees of a file after `await next()`: a stream of its plain bytes, as from koa-static. The
// compressed bytes take its place only once all middleware has left it alone. The stream is made on first use.
import type { Readable } from 'node:stream';
import { plainStreamOf, type Reply, traceOf, watchOf, weakened } from '@mimewise/http/adapter';
import { bodyAccessorOf, type KoaContext } from './context.ts';

const FILE_BODY: unique symbol = Symbol('mimewise.fileBody');

type Context = KoaContext & { compress?: unknown };
type KoaResponse = KoaContext['response'] & { [FILE_BODY]?: FileBody };

const BODY: PropertyDescriptor & ThisType<Required<KoaResponse>> = {
  configurable: true,
  get(): unknown {
    return this[FILE_BODY].read();
  },
  set(body: unknown): void {
    this[FILE_BODY].replace(body);
  },
};

// To send the response, Koa reads `respond`, `writable` and `body`, in that order. Middleware may read any one of them.
const WRITABLE: PropertyDescriptor & ThisType<Required<KoaResponse> & Pick<Context, 'res'>> = {
  configurable: true,
  get(): unknown {
    if (this[FILE_BODY].mayBeSending && !this.res.headersSent) this[FILE_BODY].finalize();
    return Reflect.get(Object.getPrototypeOf(this), 'writable', this);
  },
};

/**
 * Whether middleware is shown a 200 with the whole file, which becomes the 304 or 206 only if it is left alone. A page
 * may be rewritten for this request. Anything else that is rewritten has no ETag, so its client asks by date.
 */
function isDeferred({ req, res }: Context, { status, plain }: Reply): boolean {
  if (!plain || (status !== 304 && status !== 206)) return false;
  const { 'if-none-match': tags, 'if-modified-since': date } = req.headers;
  // Middleware that has announced ranges, such as koa-range, cuts them out itself.
  if (status === 206) return plain.type.startsWith('text/html') || res.hasHeader('accept-ranges');
  return tags === undefined ? date !== undefined : plain.type.startsWith('text/html');
}

/** One reply as the context's body, until Koa sends it. */
export class FileBody {
  /** The status that middleware sees. */
  readonly status: number;
  /** `ctx.respond` has just been read, as Koa does first when it sends the response. */
  mayBeSending = false;
  readonly #ctx: Context;
  readonly #reply: Reply;
  readonly #koaBody: Required<PropertyDescriptor>;
  /** The length that middleware sees. */
  readonly #length: string | undefined;
  /** What `ctx.compress` was, while it is turned off. */
  #compress: { earlier: unknown } | undefined;
  #stream: Readable | undefined;
  #state: 'offered' | 'replaced' | 'final' = 'offered';

  /** Puts the reply's status, headers and body on the context. */
  constructor(ctx: Context, reply: Reply) {
    const { res } = ctx;
    const response: KoaResponse = ctx.response;
    const { headers, plain } = reply;
    const earlier = response[FILE_BODY];
    this.#ctx = ctx;
    this.#reply = reply;
    this.#koaBody = earlier ? earlier.#koaBody : bodyAccessorOf(response);
    if (earlier) earlier.#state = 'final';
    this.status = isDeferred(ctx, reply) ? 200 : reply.status;
    ctx.status = this.status;
    const showsPlain =
      plain && (this.status !== reply.status || (plain.isCompressed && reply.status !== 304));
    this.#length = showsPlain ? String(plain.length) : headers['Content-Length'];
    for (const name in headers)
      if (!showsPlain || (name !== 'Content-Encoding' && name !== 'Content-Range'))
        res.setHeader(name, headers[name] as string);
    if (showsPlain) {
      res.setHeader('Content-Length', this.#length as string);
      if (reply.status === 304) res.setHeader('Content-Type', plain.type);
      // With this, koa-compress leaves the body alone, and the copy that was compressed once is sent.
      this.#compress = { earlier: ctx.compress };
      ctx.compress = false;
    }
    if (!res.hasHeader('content-type')) this.#state = 'final';
    response[FILE_BODY] = this;
    if (earlier) return;
    Object.defineProperty(response, 'body', BODY);
    Object.defineProperty(response, 'writable', WRITABLE);
  }

  /** Whether middleware has put another body in its place. */
  get isReplaced(): boolean {
    return this.#state === 'replaced';
  }

  /** The getter of `ctx.body`. */
  read(): unknown {
    const { res, response } = this.#ctx;
    this.mayBeSending = false;
    if (this.#state === 'offered' && !this.#stream) {
      const stream = plainStreamOf(this.#reply, this.status !== 206);
      this.#stream = Object.assign(stream, { path: this.#reply.path });
      // Koa's setter may remove the length or add a type, and reading the body must change nothing.
      const [length, hadType] = [res.getHeader('content-length'), res.hasHeader('content-type')];
      this.#assign(this.#stream);
      if (!res.headersSent && length !== undefined) res.setHeader('Content-Length', length);
      if (!res.headersSent && !hadType) res.removeHeader('Content-Type');
    }
    return this.#koaBody.get.call(response);
  }

  /** The setter of `ctx.body`. */
  replace(body: unknown): void {
    if (this.#state === 'offered' && body !== this.read()) {
      this.#state = 'replaced';
      this.restoreCompress();
      if (body !== null && body !== undefined && !this.#ctx.res.headersSent) this.#dropValidators();
    }
    this.#koaBody.set.call(this.#ctx.response, body);
  }

  /** Gives `ctx.compress` back to the app. */
  restoreCompress(): void {
    if (this.#compress && this.#ctx.compress === false) this.#ctx.compress = this.#compress.earlier;
    this.#compress = undefined;
  }

  /** Takes back the length that middleware was shown, which the reply's own headers may not have. */
  removeLength(): void {
    const { res } = this.#ctx;
    if (res.getHeader('content-length') === this.#length) res.removeHeader('Content-Length');
  }

  /** Gives Koa the reply's own body and headers, unless middleware has begun to use the plain ones. */
  finalize(): void {
    const [ctx, stream] = [this.#ctx, this.#stream];
    const { res } = ctx;
    const { status, headers, body, plain } = this.#reply;
    this.restoreCompress();
    const isInUse =
      stream && (stream.readableFlowing !== null || stream.listenerCount('end') > 0) && !stream.readableEnded;
    if (this.#state === 'offered' && !isInUse) {
      this.#state = 'final';
      stream?.destroy();
      if (body) this.#assign(body);
      if (plain?.isCompressed && status !== 304)
        res.setHeader('Content-Encoding', headers['Content-Encoding'] as string);
      if (headers['Content-Length']) res.setHeader('Content-Length', headers['Content-Length']);
      else if (res.hasHeader('content-length')) res.removeHeader('Content-Length');
      if (headers['Content-Range']) res.setHeader('Content-Range', headers['Content-Range']);
      if (status !== this.status && res.statusCode === this.status) ctx.status = status;
    } else if (this.#state !== 'final' && res.statusCode === this.status) this.#noteRead();
  }

  #assign(body: Buffer | Readable): void {
    const { res, response } = this.#ctx;
    this.#koaBody.set.call(response, body);
    // Koa 2 leaves the client waiting when a stream fails after the headers.
    if ('pipe' in body) body.once('error', () => res.headersSent && res.destroy());
  }

  /** Other bytes must not be revalidated or resumed as if they were the file's. Those of a compressor are the file's. */
  #dropValidators(): void {
    const { res } = this.#ctx;
    const { ETag: etag, 'Accept-Ranges': ranges } = this.#reply.headers;
    if (ranges && res.getHeader('accept-ranges') === ranges) res.removeHeader('Accept-Ranges');
    if (!etag || res.getHeader('etag') !== etag) return;
    const isCompressed = res.hasHeader('content-encoding') && !this.#stream?.readableDidRead;
    if (isCompressed) res.setHeader('ETag', weakened(etag));
    else res.removeHeader('ETag');
  }

  #noteRead(): void {
    const { req, res, originalUrl } = this.#ctx;
    watchOf(res)?.markFileRewritten();
    if (!this.#reply.plain?.isCompressed) return;
    // The compressed copy may hold an encoder or an open file.
    this.#reply.release?.();
    traceOf(req, res, originalUrl)?.note('read by middleware');
  }
}
