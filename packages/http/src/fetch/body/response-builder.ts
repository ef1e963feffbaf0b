import { limits } from '../../util/limits.ts';
import { RUNTIME } from '../../util/runtime.ts';
import { type NeedsMore, PeekedBody } from './peeked-body.ts';
import { type Source, streamOf, wholeBody } from './streams.ts';

/** A response that is being made anew, since its own headers may be immutable, or shared with others. */
export class ResponseBuilder {
  readonly request: Request;
  readonly original: Response;
  readonly headers: Headers;
  #begun: PeekedBody | undefined;

  constructor(request: Request, original: Response) {
    this.request = request;
    this.original = original;
    this.headers = new Headers(original.headers);
    if (this.headers.has('content-type') || !original.body) return;
    // Hono's Node server gives a string its text/plain only once the body has been asked for.
    const implied = original.headers.get('content-type');
    if (implied) this.headers.set('content-type', implied);
  }

  /** Looks at the start of the body; undefined if there is none. A later call only reads on while `needsMore` holds. */
  async begin(
    milliseconds: number = limits.firstChunkWaitMs,
    needsMore?: NeedsMore,
  ): Promise<PeekedBody | undefined> {
    const { body } = this.original;
    // A body that was late once is not waited for again.
    if (!body || (this.#begun && !this.#begun.first)) return this.#begun;
    this.#begun ??= new PeekedBody(body);
    await this.#begun.peek(milliseconds, needsMore);
    return this.#begun;
  }

  /** The new response, with the original's body or one made from it. */
  async toResponse(replacement?: Uint8Array | Source): Promise<Response> {
    // Passed on as a stream, a whole body would lose its length. Bun sees through that, and keeps sending files itself.
    if (RUNTIME !== 'bun' && !this.headers.has('content-length')) await this.begin(0);
    const { status, statusText } = this.original;
    const { headers } = this;
    const body = this.#body(replacement);
    // A proxied response may have it, and the server gives bytes a length.
    const isWhole = ArrayBuffer.isView(body);
    if (isWhole) headers.delete('transfer-encoding');
    const sent = isWhole && headers.has('content-length') ? wholeBody(body) : body;
    return new Response(sent, { status, statusText, headers });
  }

  #body(replacement: Uint8Array | Source | undefined): ReadableStream<Uint8Array> | Uint8Array | null {
    const begun = this.#begun;
    if (!begun) return this.original.body;
    if (this.request.method === 'HEAD') {
      // Hono drops the body of a HEAD without cancelling it.
      begun.release();
      return null;
    }
    const body = replacement ?? (begun.isWhole ? (begun.first as Uint8Array) : begun);
    return 'read' in body ? streamOf(body, this.request) : body;
  }
}
