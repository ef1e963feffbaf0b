// Collects the first chunks that are written to a response, until they show the body's type and charset.
import { isAscii } from 'node:buffer';
import type { ServerResponse } from 'node:http';
import type { Verdict } from '../../policy/decide.ts';
import type { Head, Observed } from '../../policy/facts.ts';
import { declaredCharset, isInconclusiveStart, PRESCAN_BYTES } from '../../policy/type/content-charset.ts';
import { bytesOf, charsetOfEncoding, isChunk } from '../chunks.ts';

const CLOSING_BRACKET = 0x3e;

/** The chunks of a body whose charset is still unknown. */
interface Peeked {
  type: string;
  chunks: Uint8Array[];
  length: number;
}

/** Records the start of one response's body in `observed`. */
export class BodyPeeker {
  /** Whether the observed body came from written chunks, rather than being reported by the framework. */
  hasChunks = false;
  /** Whether the response ended without any content. */
  isEmpty = false;
  readonly #res: ServerResponse;
  readonly #head: Head;
  readonly #observed: Observed;
  #peeked: Peeked | undefined;

  constructor(res: ServerResponse, head: Head, observed: Observed) {
    this.#res = res;
    this.#head = head;
    this.#observed = observed;
  }

  /** Adds the arguments of `write` or `end`. Returns true if the decision needs more of the body. */
  add(args: unknown[], isLast: boolean, watch: { verdict(): Verdict }): boolean {
    if (this.#peeked) return this.#addLater(this.#peeked, bytesOf(args), isLast);
    const [[chunk, encoding], observed] = [args, this.#observed];
    observed.isWholeBody = isLast;
    if (!isChunk(chunk) || chunk.length === 0) {
      this.isEmpty = isLast && !this.#res.hasHeader('content-encoding');
      return false;
    }
    this.hasChunks = true;
    if (typeof chunk === 'string') {
      const charset = charsetOfEncoding(encoding);
      // Apps also use Latin-1 strings to carry the bytes of HTML that is in another charset.
      const isText = charset && !(charset === 'iso-8859-1' && declaredCharset('text/html', bytesOf(args)));
      if (isText) {
        observed.body = chunk;
        observed.stringCharset = charset;
        return false;
      }
    }
    observed.body = bytesOf(args);
    observed.isWholeBody ||= observed.body.length === this.#declaredLength();
    const verdict = observed.isWholeBody ? undefined : watch.verdict();
    if (!verdict?.needsMoreBody) return false;
    // The chunk is copied because the app may reuse its buffer before it writes the next one.
    observed.body = Buffer.from(observed.body);
    this.#peeked = { type: verdict.type as string, chunks: [observed.body], length: observed.body.length };
    return true;
  }

  /**
   * Adds a chunk after the first. There may be thousands, so they are joined only if this one could settle the charset.
   */
  #addLater(peeked: Peeked, bytes: Uint8Array, isLast: boolean): boolean {
    const mayDeclare = peeked.length < PRESCAN_BYTES && bytes.includes(CLOSING_BRACKET);
    peeked.chunks.push(Buffer.from(bytes));
    peeked.length += bytes.length;
    const isWhole = isLast || peeked.length === this.#declaredLength();
    if (!isWhole && !mayDeclare && isAscii(bytes)) return bytes.length > 0;
    const body = Buffer.concat(peeked.chunks);
    this.#observed.body = body;
    this.#observed.isWholeBody = isWhole;
    return !isWhole && isInconclusiveStart(peeked.type, body);
  }

  #declaredLength(): number {
    return Number(this.#head.header('content-length'));
  }
}
