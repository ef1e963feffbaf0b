// After `await next()`, earlier middleware sees a file as a stream of its uncompressed bytes, as with koa-static. The
// stream is created on first use. The compressed bytes replace it only if no middleware has used it.
import type { Readable } from 'node:stream';
import { originalStreamOf, type Reply, toWeakEtag, traceOf, watchOf } from '@mimewise/http/adapter';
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
    if (this[FILE_BODY].wasRespondRead && !this.res.headersSent) this[FILE_BODY].finalize();
    return Reflect.get(Object.getPrototypeOf(this), 'writable', this);
  },
};

/**
 * Whether middleware is shown a 200 with the whole file, which becomes the 304 or 206 only if the body is left alone.
 * That applies to HTML, which may be rewritten for each request, and to If-Modified-Since without If-None-Match: a
 * rewritten file loses its ETag, so such a request may come from a client that holds a rewritten copy.
 */
function isDeferred({ req, res }: Context, { status, original }: Reply): boolean {
  if (!original || (status !== 304 && status !== 206)) return false;
  const { 'if-none-match': etags, 'if-modified-since': date } = req.headers;
  // Middleware that has set Accept-Ranges, such as koa-range, slices the body itself.
  if (status === 206) return original.type.startsWith('text/html') || res.hasHeader('accept-ranges');
  return etags === undefined ? date !== undefined : original.type.startsWith('text/html');
}

/** Stands in for `ctx.body` from the moment a file is chosen until Koa sends it. */
export class FileBody {
  /** The status that middleware sees. */
  readonly status: number;
  /** Whether `ctx.respond` has just been read, which is Koa's first step in sending the response. */
  wasRespondRead = false;
  readonly #ctx: Context;
  readonly #reply: Reply;
  readonly #koaBody: Required<PropertyDescriptor>;
  /** The Content-Length that middleware sees. */
  readonly #length: string | undefined;
  /** The app's value of `ctx.compress`, saved while this class sets it to false. */
  #compress: { earlier: unknown } | undefined;
  #stream: Readable | undefined;
  #state: 'offered' | 'replaced' | 'final' = 'offered';

  /** Puts the reply's status, headers and body on the context. */
  constructor(ctx: Context, reply: Reply) {
    const { res } = ctx;
    const response: KoaResponse = ctx.response;
    const { headers, original } = reply;
    const earlier = response[FILE_BODY];
    this.#ctx = ctx;
    this.#reply = reply;
    this.#koaBody = earlier ? earlier.#koaBody : bodyAccessorOf(response);
    if (earlier) earlier.#state = 'final';
    this.status = isDeferred(ctx, reply) ? 200 : reply.status;
    ctx.status = this.status;
    const showsUncompressed =
      original && (this.status !== reply.status || (original.isCompressed && reply.status !== 304));
    this.#length = showsUncompressed ? String(original.length) : headers['Content-Length'];
    for (const name in headers)
      if (!showsUncompressed || (name !== 'Content-Encoding' && name !== 'Content-Range'))
        res.setHeader(name, headers[name] as string);
    if (showsUncompressed) {
      res.setHeader('Content-Length', this.#length as string);
      if (reply.status === 304) res.setHeader('Content-Type', original.type);
      // This makes koa-compress leave the body alone, so that the already compressed copy is sent.
      this.#compress = { earlier: ctx.compress };
      ctx.compress = false;
    }
    if (!res.hasHeader('content-type')) this.#state = 'final';
    response[FILE_BODY] = this;
    if (earlier) return;
    Object.defineProperty(response, 'body', BODY);
    Object.defineProperty(response, 'writable', WRITABLE);
  }

  /** Whether middleware has replaced the file with another body. */
  get isReplaced(): boolean {
    return this.#state === 'replaced';
  }

  /** The getter of `ctx.body`. */
  read(): unknown {
    const { res, response } = this.#ctx;
    this.wasRespondRead = false;
    if (this.#state === 'offered' && !this.#stream) {
      const stream = originalStreamOf(this.#reply, this.status !== 206);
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

  /** Restores the app's value of `ctx.compress`. */
  restoreCompress(): void {
    if (this.#compress && this.#ctx.compress === false) this.#ctx.compress = this.#compress.earlier;
    this.#compress = undefined;
  }

  /** Removes the Content-Length that middleware was shown, which may differ from the reply's own. */
  removeLength(): void {
    const { res } = this.#ctx;
    if (res.getHeader('content-length') === this.#length) res.removeHeader('Content-Length');
  }

  /** Gives Koa the reply's real body and headers, unless middleware has started reading the uncompressed stream. */
  finalize(): void {
    const [ctx, stream] = [this.#ctx, this.#stream];
    const { res } = ctx;
    const { status, headers, body, original } = this.#reply;
    this.restoreCompress();
    const isInUse =
      stream && (stream.readableFlowing !== null || stream.listenerCount('end') > 0) && !stream.readableEnded;
    if (this.#state === 'offered' && !isInUse) {
      this.#state = 'final';
      stream?.destroy();
      if (body) this.#assign(body);
      if (original?.isCompressed && status !== 304)
        res.setHeader('Content-Encoding', headers['Content-Encoding'] as string);
      if (headers['Content-Length']) res.setHeader('Content-Length', headers['Content-Length']);
      else if (res.hasHeader('content-length')) res.removeHeader('Content-Length');
      if (headers['Content-Range']) res.setHeader('Content-Range', headers['Content-Range']);
      if (status !== this.status && res.statusCode === this.status) ctx.status = status;
    } else if (this.#state !== 'final' && res.statusCode === this.status) this.#reportReadByMiddleware();
  }

  #assign(body: Buffer | Readable): void {
    const { res, response } = this.#ctx;
    this.#koaBody.set.call(response, body);
    // Koa 2 leaves the client waiting when a stream fails after the headers.
    if ('pipe' in body) body.once('error', () => res.headersSent && res.destroy());
  }

  /**
   * Removes ETag and Accept-Ranges, so that a replaced body is not revalidated or resumed as if it were the file. If
   * middleware has only compressed the file, the content is the same and the ETag is weakened instead.
   */
  #dropValidators(): void {
    const { res } = this.#ctx;
    const { ETag: etag, 'Accept-Ranges': ranges } = this.#reply.headers;
    if (ranges && res.getHeader('accept-ranges') === ranges) res.removeHeader('Accept-Ranges');
    if (!etag || res.getHeader('etag') !== etag) return;
    const isCompressed = res.hasHeader('content-encoding') && !this.#stream?.readableDidRead;
    if (isCompressed) res.setHeader('ETag', toWeakEtag(etag));
    else res.removeHeader('ETag');
  }

  #reportReadByMiddleware(): void {
    const { req, res, originalUrl } = this.#ctx;
    watchOf(res)?.markFileRewritten();
    if (!this.#reply.original?.isCompressed) return;
    // The compressed copy may hold an encoder or an open file.
    this.#reply.release?.();
    traceOf(req, res, originalUrl)?.note('read by middleware');
  }
}
