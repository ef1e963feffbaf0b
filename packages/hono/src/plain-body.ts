// Middleware that reads a file's response after `next()` gets what `serveStatic` would give it.
import type { Reply } from '@mimewise/http/adapter';
import type { Context } from 'hono';
import { type OnRead, watchReads } from './body-readers.ts';
import { hasOuterMiddleware, responseIn } from './context.ts';

type Body = ReadableStream<Uint8Array> | Uint8Array | null;

/** What is false of a body that was made from the file's. Without validators, a client asks for it anew. */
const OF_THE_FILE = ['etag', 'last-modified', 'accept-ranges', 'content-length'];

/** A file's response while it passes the outer middleware. */
class PassingFile {
  readonly #c: Context;
  readonly #reply: Reply;
  readonly #openPlain: () => Body;
  #response: Response | undefined;
  #plain: Response | undefined;
  // Only middleware reads the body in the same tick as `c.res`. The server and a test get the response by a promise.
  #isInMiddleware = false;
  #wasRead = false;

  constructor(c: Context, reply: Reply, response: Response, openPlain: () => Body) {
    this.#c = c;
    this.#reply = reply;
    this.#response = response;
    this.#openPlain = openPlain;
  }

  /** Gives `c.res`. */
  get(): Response {
    const response = responseIn(this.#c);
    if (!this.#response || !this.#c.finalized || !response || this.#plain) return response;
    // It may be a copy that `c.header()` has made.
    this.#response = response;
    watchReads(response, this.#onRead);
    if (!this.#isInMiddleware) void this.#markTick();
    return response;
  }

  /** Sets `c.res`. */
  set(response: Response | undefined): void {
    const file = this.#response;
    this.#store(response);
    if (!file || !response || response === file) return;
    // Before the body, since reading that undoes changes to the headers on Hono's older Node servers.
    const headers = new Headers(responseIn(this.#c).headers);
    const { body, status, statusText } = responseIn(this.#c);
    if (body !== file.body) {
      this.#response = undefined;
      if (this.#wasRead) this.#dropHeadersOf(file, headers, response);
    }
    this.#replace(new Response(body, { status, statusText, headers }));
  }

  /** Hono copies the file's headers onto the response that replaces it, and so may the app. */
  #dropHeadersOf(file: Response, headers: Headers, replacement: Response): void {
    for (const name of OF_THE_FILE) if (headers.get(name) === file.headers.get(name)) headers.delete(name);
    // The encoded length shows that the app took its copy before it read the body.
    if (this.#plain && replacement.headers.get('content-length') === this.#reply.headers['Content-Length'])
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

  // By `await`, since a test may fake `queueMicrotask` and a host may replace `Promise`.
  async #markTick(): Promise<void> {
    this.#isInMiddleware = true;
    await undefined;
    this.#isInMiddleware = false;
  }

  readonly #onRead: OnRead = (argument) => {
    // A compressor leaves the content as it is, and so the validators true.
    const isCompressor = typeof CompressionStream === 'function' && argument instanceof CompressionStream;
    const file = this.#response;
    if (this.#plain || !file || !this.#isInMiddleware || isCompressor) return this.#plain;
    this.#wasRead = true;
    if (this.#reply.plain?.isCompressed) this.#replaceWithPlain(file, this.#reply.plain.length);
    return this.#plain;
  };

  #replaceWithPlain(encoded: Response, length: number): void {
    const headers = new Headers(encoded.headers);
    encoded.body?.cancel().catch(() => {});
    // On the old response too, which the middleware may hold.
    for (const each of [headers, encoded.headers]) {
      each.delete('content-encoding');
      each.set('content-length', String(length));
    }
    this.#plain = new Response(this.#openPlain(), { status: encoded.status, headers });
    this.#response = this.#plain;
    this.#replace(this.#plain);
    Object.defineProperty(encoded, 'body', { get: () => this.#plain?.body });
  }
}

const FILE = Symbol('file');
type Passing = Context & { [FILE]: PassingFile };

// Shared, so that contexts keep one shape.
const RES: PropertyDescriptor & ThisType<Passing> = {
  configurable: true,
  get() {
    return this[FILE].get();
  },
  set(response) {
    this[FILE].set(response);
  },
};

/** Lets outer middleware read a file's plain bytes, and takes the file's validators off what it makes of them. */
export function offerPlainBody(c: Context, reply: Reply, response: Response, openPlain: () => Body): void {
  const mayBeRewritten = reply.plain?.isCompressed || reply.headers['Content-Type']?.startsWith('text/');
  // An untrusted file's protection has taken `c.res`.
  if (!mayBeRewritten || !reply.isFile || !reply.body || reply.untrustedType || !hasOuterMiddleware(c))
    return;
  (c as Passing)[FILE] = new PassingFile(c, reply, response, openPlain);
  Object.defineProperty(c, 'res', RES);
}
