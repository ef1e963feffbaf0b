// An HTML file's payload. Hooks get a stream of its plain bytes, as from @fastify/static.
import { Readable } from 'node:stream';
import { beforeHeaders, plainStreamOf, type Reply, shortLived, watchOf } from '@mimewise/http/adapter';
import type { FastifyReply } from 'fastify';

/** Whether it is HTML that is not a stream of plain bytes already. For other files, a stream would cost too much. */
export function isPage({ isFile, body, plain, headers }: Reply): boolean {
  if (!isFile || !body || (!plain && 'pipe' in body)) return false;
  return headers['Content-Type']?.startsWith('text/html') ?? false;
}

/** Gives the encoded bytes if Fastify pipes it to the client. Any other reader gets the plain ones, and headers to suit. */
export class PageStream extends Readable {
  readonly #reply: FastifyReply;
  readonly #page: Reply;
  #source: Buffer | Readable | undefined;
  #chunks: AsyncIterator<Buffer> | undefined;
  // Content-Encoding is still the one that was set for the encoded bytes.
  #isLabelled: boolean;

  /** The reply must have the page's headers by now. */
  constructor(reply: FastifyReply, page: Reply) {
    // Reading ahead would defeat the pacing of a large body.
    super({ highWaterMark: 0 });
    this.#reply = reply;
    this.#page = page;
    this.#isLabelled = page.plain?.isCompressed ?? false;
    if (!this.#isLabelled) return;
    // A hook may put another payload in its place without reading it, and may encode that itself.
    const { header } = reply;
    reply.header = shortLived((name: string, value: unknown) => {
      if (name.toLowerCase() === 'content-encoding') this.#isLabelled = false;
      return header.call(reply, name, value);
    });
    beforeHeaders(reply.raw, () => reply.raw.statusCode === page.status && this.#dropEncoding());
  }

  override pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target {
    if ((target as unknown) === this.#reply.raw && !this.#source) {
      this.#source = this.#page.body;
      this.#isLabelled = false;
    } else this.#open();
    return super.pipe(target, options);
  }

  override _read(): void {
    const source = this.#open();
    if ('pipe' in source) {
      this.#chunks ??= source[Symbol.asyncIterator]();
      this.#chunks
        .next()
        .then(({ value = null }) => this.push(value))
        .catch((error) => this.destroy(error));
    } else {
      this.push(source);
      this.push(null);
    }
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (this.#source && 'pipe' in this.#source) this.#source.destroy();
    done(error);
  }

  #open(): Buffer | Readable {
    if (this.#isLabelled) watchOf(this.#reply.raw)?.markFileRewritten();
    this.#dropEncoding();
    this.#source ??= plainStreamOf(this.#page);
    return this.#source;
  }

  #dropEncoding(): void {
    if (!this.#isLabelled) return;
    this.#isLabelled = false;
    const reply = this.#reply.removeHeader('content-encoding');
    // Unless a hook has declared a length of its own.
    if (reply.getHeader('content-length') === this.#page.headers['Content-Length'])
      reply.removeHeader('content-length');
  }
}
