// The payload for an HTML file. `onSend` hooks that read it get the uncompressed bytes, as from @fastify/static.
import { Readable } from 'node:stream';
import { beforeHeaders, originalStreamOf, type Reply, shortLived, watchOf } from '@mimewise/http/adapter';
import type { FastifyReply } from 'fastify';

/** Whether a reply is an HTML file that is not yet an uncompressed stream. Wrapping other types would cost too much. */
export function needsHtmlStream({ isFile, body, original, headers }: Reply): boolean {
  if (!isFile || !body || (!original && 'pipe' in body)) return false;
  return headers['Content-Type']?.startsWith('text/html') ?? false;
}

/**
 * A stream that yields the compressed bytes if Fastify pipes it to the client. Any other reader gets the uncompressed
 * bytes, and the reply's headers are changed to match.
 */
export class HtmlStream extends Readable {
  readonly #reply: FastifyReply;
  readonly #file: Reply;
  #source: Buffer | Readable | undefined;
  #chunks: AsyncIterator<Buffer> | undefined;
  // This is true while the reply has the Content-Encoding that was set for the compressed bytes.
  #hasOurEncoding: boolean;

  /** The file's headers must already be set on `reply`. */
  constructor(reply: FastifyReply, file: Reply) {
    // Reading ahead would defeat the pacing of a large body.
    super({ highWaterMark: 0 });
    this.#reply = reply;
    this.#file = file;
    this.#hasOurEncoding = file.original?.isCompressed ?? false;
    if (!this.#hasOurEncoding) return;
    // A hook may put another payload in its place without reading it, and may encode that itself.
    const { header } = reply;
    reply.header = shortLived((name: string, value: unknown) => {
      if (name.toLowerCase() === 'content-encoding') this.#hasOurEncoding = false;
      return header.call(reply, name, value);
    });
    beforeHeaders(reply.raw, () => reply.raw.statusCode === file.status && this.#dropEncoding());
  }

  override pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target {
    if ((target as unknown) === this.#reply.raw && !this.#source) {
      this.#source = this.#file.body;
      this.#hasOurEncoding = false;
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
    if (this.#hasOurEncoding) watchOf(this.#reply.raw)?.markFileRewritten();
    this.#dropEncoding();
    this.#source ??= originalStreamOf(this.#file);
    return this.#source;
  }

  #dropEncoding(): void {
    if (!this.#hasOurEncoding) return;
    this.#hasOurEncoding = false;
    const reply = this.#reply.removeHeader('content-encoding');
    // A Content-Length that a hook has set itself is kept.
    if (reply.getHeader('content-length') === this.#file.headers['Content-Length'])
      reply.removeHeader('content-length');
  }
}
