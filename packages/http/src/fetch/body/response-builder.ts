import { limits } from '../../util/limits.ts';
import { RUNTIME } from '../../util/runtime.ts';
import { type NeedsMore, PeekedBody } from './peeked-body.ts';
import { type Source, streamOf, wholeBody } from './streams.ts';

/** Builds a modified copy of a Response, whose own headers may be immutable or shared with other responses. */
export class ResponseBuilder {
  readonly request: Request;
  readonly original: Response;
  readonly headers: Headers;
  #peeked: PeekedBody | undefined;

  constructor(request: Request, original: Response) {
    this.request = request;
    this.original = original;
    this.headers = new Headers(original.headers);
    if (this.headers.has('content-type') || !original.body) return;
    // Hono's Node server gives a string its text/plain only once the body has been asked for.
    const implied = original.headers.get('content-type');
    if (implied) this.headers.set('content-type', implied);
  }

  /**
   * Peeks at the start of the body, or returns undefined if there is no body. A later call reads further only while
   * `needsMore` returns true.
   */
  async peek(
    milliseconds: number = limits.firstChunkWaitMs,
    needsMore?: NeedsMore,
  ): Promise<PeekedBody | undefined> {
    const { body } = this.original;
    // A body that was late once is not waited for again.
    if (!body || (this.#peeked && !this.#peeked.first)) return this.#peeked;
    this.#peeked ??= new PeekedBody(body);
    await this.#peeked.peek(milliseconds, needsMore);
    return this.#peeked;
  }

  /** Returns the new Response, with the original body or with `replacement`, which must be derived from it. */
  async toResponse(replacement?: Uint8Array | Source): Promise<Response> {
    // A complete body would lose its length if it were passed on as a stream, so this checks whether it is complete.
    // Bun keeps the length anyway, and sends a file itself as long as the body is untouched.
    if (RUNTIME !== 'bun' && !this.headers.has('content-length')) await this.peek(0);
    const { status, statusText } = this.original;
    const { headers } = this;
    const body = this.#body(replacement);
    // A proxied response may have Transfer-Encoding, which conflicts with the Content-Length that the server gives
    // bytes.
    const isWhole = ArrayBuffer.isView(body);
    if (isWhole) headers.delete('transfer-encoding');
    const sent = isWhole && headers.has('content-length') ? wholeBody(body) : body;
    return new Response(sent, { status, statusText, headers });
  }

  #body(replacement: Uint8Array | Source | undefined): ReadableStream<Uint8Array> | Uint8Array | null {
    const peeked = this.#peeked;
    if (!peeked) return this.original.body;
    if (this.request.method === 'HEAD') {
      // Hono drops the body of a HEAD without cancelling it.
      peeked.release();
      return null;
    }
    const body = replacement ?? (peeked.isWhole ? (peeked.first as Uint8Array) : peeked);
    return 'read' in body ? streamOf(body, this.request) : body;
  }
}
