// Recognises the `send` and `koa-send` packages, whose guess at a type would otherwise look like the app's choice.
// They offer no hook, but each checks a header before it fills it in: first those for caching, and then Content-Type.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Observed } from '../../policy/facts.ts';
import { requestPath } from '../../policy/request-path.ts';

function isCheckedBeforeType(name: string): boolean {
  return name === 'ETag' || name === 'Last-Modified' || name === 'Cache-Control' || name === 'Accept-Ranges';
}

/** Follows the order in which one response's headers are read and set. */
export class SendDetector {
  /** Whether to look for the file in `req.url` and the `pipe` event, as `send` needs. Koa's adapter uses the body. */
  findsFile = false;
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #observed: Observed;
  #lastChecked: 'nothing' | 'cache header' | 'type' = 'nothing';

  constructor(req: IncomingMessage, res: ServerResponse, observed: Observed) {
    this.#req = req;
    this.#res = res;
    this.#observed = observed;
  }

  /** Reports that a header was read. */
  onHeaderRead(name: string): void {
    if (name === 'Content-Type') {
      const isSending = this.#lastChecked === 'cache header' || this.#observed.file !== undefined;
      // Only an app reads a type that is already set and then replaces it.
      this.#lastChecked = isSending && !this.#res.hasHeader(name) ? 'type' : 'nothing';
    } else this.#lastChecked = isCheckedBeforeType(name) ? 'cache header' : 'nothing';
  }

  /** Reports that a header was set. Returns true if `send` was about to guess the type. */
  onHeaderSet(name: string): boolean {
    const checked = this.#lastChecked;
    if (checked !== 'nothing' && !isCheckedBeforeType(name)) this.#lastChecked = 'nothing';
    return checked === 'type';
  }

  /** Reports that a header is being removed. Returns true if `send` was about to guess the type. */
  beforeHeaderRemoved(): boolean {
    const checked = this.#lastChecked;
    this.#lastChecked = 'nothing';
    return checked === 'type';
  }

  /** Records that this type is a guess from a file's name, and finds out which file that is. */
  recordGuess(type: unknown): void {
    const observed = this.#observed;
    observed.origin = 'file';
    if (!this.findsFile) return;
    // A HEAD or a 304 pipes nothing, so the file is first assumed to be what the URL names now, after any rewrite.
    // HTML is left out: that guess is never wrong, and the file may be a fallback page for some other URL.
    if (!String(type).startsWith('text/html')) observed.file ??= requestPath(this.#req.url ?? '/');
    this.#res.once('pipe', ({ path }: { path?: unknown }) => {
      if (typeof path === 'string' && observed.origin === 'file') observed.file = path;
    });
  }
}
