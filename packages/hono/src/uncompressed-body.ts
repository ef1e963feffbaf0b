// Middleware that reads a file's response after `next()` gets the uncompressed bytes, as it would from `serveStatic`.
import type { Reply } from '@mimewise/http/adapter';
import type { Context } from 'hono';
import { type OnRead, watchReads } from './body-readers.ts';
import { hasOuterMiddleware, peekResponse } from './context.ts';

type Body = ReadableStream<Uint8Array> | Uint8Array | null;

/** Headers that no longer hold once middleware rewrites the file. Without validators, a client fetches it again. */
const FILE_HEADERS = ['etag', 'last-modified', 'accept-ranges', 'content-length'];

/** Stands behind `c.res` while a file's response passes back through the outer middleware. */
class FileResponse {
  readonly #c: Context;
  readonly #reply: Reply;
  readonly #openUncompressed: () => Body;
  #response: Response | undefined;
  #uncompressed: Response | undefined;
  // Only middleware reads the body in the same tick as `c.res`. The server and a test get the response by a promise.
  #isInMiddleware = false;
  #wasRead = false;

  constructor(c: Context, reply: Reply, response: Response, openUncompressed: () => Body) {
    this.#c = c;
    this.#reply = reply;
    this.#response = response;
    this.#openUncompressed = openUncompressed;
  }

  /** The getter of `c.res`. */
  get(): Response {
    const response = peekResponse(this.#c);
    if (!this.#response || !this.#c.finalized || !response || this.#uncompressed) return response;
    // The response is stored again, since `c.header()` may have replaced it with a copy.
    this.#response = response;
    watchReads(response, this.#onRead);
    if (!this.#isInMiddleware) void this.#markTick();
    return response;
  }

  /** The setter of `c.res`. */
  set(response: Response | undefined): void {
    const file = this.#response;
    this.#store(response);
    if (!file || !response || response === file) return;
    // The headers are copied first, since reading `body` undoes changes to them on Hono's older Node servers.
    const headers = new Headers(peekResponse(this.#c).headers);
    const { body, status, statusText } = peekResponse(this.#c);
    if (body !== file.body) {
      this.#response = undefined;
      if (this.#wasRead) this.#dropHeadersOf(file, headers, response);
    }
    this.#replace(new Response(body, { status, statusText, headers }));
  }

  /** Removes the file's headers from its replacement, onto which Hono or the app has copied them. */
  #dropHeadersOf(file: Response, headers: Headers, replacement: Response): void {
    for (const name of FILE_HEADERS) if (headers.get(name) === file.headers.get(name)) headers.delete(name);
    // The compressed length shows that the app copied the headers before it read the body.
    if (
      this.#uncompressed &&
      replacement.headers.get('content-length') === this.#reply.headers['Content-Length']
    )
      for (const name of ['content-encoding', 'content-length']) headers.delete(name);
  }

  #store(response: Response | undefined): void {
    Reflect.set(Object.getPrototypeOf(this.#c), 'res', response, this.#c);
  }

  /** Sets the response without Hono's copying of the earlier headers. */
  #replace(response: Response): void {
    this.#store(undefined);
    this.#store(response);
  }

  // This uses `await`, since a test may fake `queueMicrotask` and a host may replace `Promise`.
  async #markTick(): Promise<void> {
    this.#isInMiddleware = true;
    await undefined;
    this.#isInMiddleware = false;
  }

  readonly #onRead: OnRead = (argument) => {
    // A compressor does not change the content, so the validators remain true.
    const isCompressor = typeof CompressionStream === 'function' && argument instanceof CompressionStream;
    const file = this.#response;
    if (this.#uncompressed || !file || !this.#isInMiddleware || isCompressor) return this.#uncompressed;
    this.#wasRead = true;
    if (this.#reply.original?.isCompressed) this.#replaceWithUncompressed(file, this.#reply.original.length);
    return this.#uncompressed;
  };

  #replaceWithUncompressed(encoded: Response, length: number): void {
    const headers = new Headers(encoded.headers);
    encoded.body?.cancel().catch(() => {});
    // The old response's headers are changed too, since the middleware may still hold it.
    for (const target of [headers, encoded.headers]) {
      target.delete('content-encoding');
      target.set('content-length', String(length));
    }
    this.#uncompressed = new Response(this.#openUncompressed(), { status: encoded.status, headers });
    this.#response = this.#uncompressed;
    this.#replace(this.#uncompressed);
    Object.defineProperty(encoded, 'body', { get: () => this.#uncompressed?.body });
  }
}

const FILE = Symbol('file');
type ContextWithFile = Context & { [FILE]: FileResponse };

// All contexts share this descriptor, so that they keep one hidden class in V8.
const RES: PropertyDescriptor & ThisType<ContextWithFile> = {
  configurable: true,
  get() {
    return this[FILE].get();
  },
  set(response) {
    this[FILE].set(response);
  },
};

/** Lets outer middleware read a file's uncompressed bytes, and removes the file's validators if it rewrites them. */
export function offerUncompressedBody(
  c: Context,
  reply: Reply,
  response: Response,
  openUncompressed: () => Body,
): void {
  const mayBeRewritten = reply.original?.isCompressed || reply.headers['Content-Type']?.startsWith('text/');
  // For an untrusted file, `keepProtected` has already put its own accessor on `c.res`.
  if (!mayBeRewritten || !reply.isFile || !reply.body || reply.untrustedType || !hasOuterMiddleware(c))
    return;
  (c as ContextWithFile)[FILE] = new FileResponse(c, reply, response, openUncompressed);
  Object.defineProperty(c, 'res', RES);
}
