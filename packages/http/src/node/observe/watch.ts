// Records what a response's final headers no longer show, such as who set the type, and applies the decision to them.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Plan } from '../../codings/plan.ts';
import { hasContent, type Trace } from '../../diagnostics/trace.ts';
import type { Address } from '../../policy/address.ts';
import { decide, type Verdict } from '../../policy/decide.ts';
import { factsOf, type Head, NOTHING_OBSERVED, type Observed, type SentFile } from '../../policy/facts.ts';
import { cachedVerdict, finalHeaders, noteDecision } from '../../policy/final-headers.ts';
import { combinePolicies, type Policy } from '../../policy/options.ts';
import { PROTECTED_HEADER, type Protect } from '../../policy/security/protection.ts';
import { shortLived } from '../../util/v8.ts';
import { isChunk } from '../chunks.ts';
import { beforeHeaders, changeHeaders, NodeHead } from '../head.ts';
import { traceOf } from '../trace.ts';
import { BodyPeeker } from './body-peeker.ts';
import { HeaderHold } from './header-hold.ts';
import { SendDetector } from './send-detector.ts';

// The symbol is registered, so that the ESM and CommonJS builds find each other's watch.
const WATCH: unique symbol = Symbol.for('mimewise.watch.5');

type Watched = ServerResponse & { [WATCH]?: ResponseWatch };

/** The watch on a response, if the middleware has seen it. */
export function watchOf(res: ServerResponse): ResponseWatch | undefined {
  return (res as Watched)[WATCH];
}

const LACKS_CHARSET = /^(?!.*charset=)(?:text\/|.*(?:json|script))/i;

function isContentType(name: string): boolean {
  return name === 'Content-Type' || (name?.length === 12 && name.toLowerCase() === 'content-type');
}

/** Observes one response. Adapters add what only their framework knows, through `observed` and `setTypeOrigin`. */
export class ResponseWatch {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly observed: Observed = { ...NOTHING_OBSERVED };
  readonly hold: HeaderHold = new HeaderHold(this);
  readonly sendDetector: SendDetector;
  /** Whether earlier middleware reads our compressor's output, so that files must stay uncompressed. */
  isReadAfterCompression = false;
  /** Lets the app overrule the type: it returns true to compress this response, or false not to. */
  compressionOverride: (() => unknown) | undefined;
  readonly #locate: () => Address;
  readonly #head: Head;
  readonly #peeker: BodyPeeker;
  readonly #claimed: unknown[] = [];
  #policy: Policy;
  #trace: Trace | undefined;
  // The headers are final, although they may not have been sent yet.
  #isSettled = false;
  #protect: Protect | undefined;
  // While this is set, a Content-Type that starts with it is the framework's default.
  #expectedDefault: string | undefined;

  constructor(
    req: IncomingMessage,
    res: ServerResponse,
    policy: Policy,
    sent: string,
    locate: () => Address,
  ) {
    this.req = req;
    this.res = res;
    this.#policy = policy;
    this.#locate = locate;
    this.#head = new NodeHead(req, res, sent);
    this.#peeker = new BodyPeeker(res, this.#head, this.observed);
    this.sendDetector = new SendDetector(req, res, this.observed);
  }

  /** The combined options of all the mounts that the response has passed. */
  get policy(): Policy {
    return this.#policy;
  }

  /** Whether the framework has reported the body, so that the written chunks need no inspection. */
  get knowsBody(): boolean {
    return this.observed.body !== undefined && !this.#peeker.hasChunks;
  }

  /** Wraps this one response's header methods, and makes `watchOf` find this watch. */
  attach(): void {
    const { req, res } = this;
    (res as Watched)[WATCH] = this;
    this.#trace = traceOf(req, res, this.#head.url);
    const { setHeader, removeHeader } = res;
    res.setHeader = shortLived((name, value) => {
      const result = setHeader.call(res, name, value);
      this.#afterSetHeader(name, value);
      this.#restoreProtection(name);
      return result;
    });
    res.removeHeader = shortLived((name) => {
      this.#beforeRemoveHeader(name);
      removeHeader.call(res, name);
      this.#restoreProtection(name);
    });
    beforeHeaders(res, () => {
      if (!this.#isSettled) this.#finish();
    });
  }

  /** Returns true for the first mount that asks for a job, such as compressing. That mount then does the job. */
  claim(job: unknown): boolean {
    return !this.#claimed.includes(job) && this.#claimed.push(job) > 0;
  }

  /** Adds the options of a further mount that the response has passed. */
  addPolicy(policy: Policy): void {
    this.#policy = combinePolicies(this.#policy, policy);
  }

  /** Records the path that the request is routed as now, since a rewrite may be undone before the headers are sent. */
  recordRoutedPath(): void {
    if (!this.#policy.untrusted) return;
    const { mount, path } = this.#locate();
    const { observed } = this;
    if (observed.routed.at(-1) !== mount + path) observed.routed = [...observed.routed, mount + path];
  }

  /** States who set the current Content-Type and, if a file server guessed it, for which file. */
  setTypeOrigin(origin: Observed['origin'], file?: string): void {
    this.observed.origin = origin;
    this.observed.file = file;
  }

  /** States that `staticAssets` has answered with this file. */
  setSentFile(file: SentFile): void {
    this.observed.sentFile = file;
    this.observed.isFileRewritten = false;
  }

  /** States that other middleware may have changed the bytes of the file that `staticAssets` sent. */
  markFileRewritten(): void {
    this.observed.isFileRewritten = !this.isReadAfterCompression;
  }

  /**
   * States that the framework is about to send a body. `textType` is the default that it gives a string, or undefined
   * if it will set no default. Returns true if the body is a string or bytes.
   */
  beginSend(body: unknown, textType: string | undefined): boolean {
    if (!isChunk(body)) return false;
    this.observed.body = body;
    if (this.res.hasHeader('content-type')) this.observed.origin = 'app';
    else
      this.#expectedDefault = textType && (typeof body === 'string' ? textType : 'application/octet-stream');
    return true;
  }

  /** States that the framework's `send` has returned or thrown, so a later type is the app's. */
  endSend(): void {
    this.#expectedDefault = undefined;
  }

  /** Reports that other middleware has read a header, which is the only sign of what some packages are doing. */
  onHeaderRead(name: string): void {
    this.sendDetector.onHeaderRead(name);
    // A compressor checks for a content encoding before it sets one, and a proxy does not.
    if (name === 'Content-Encoding' && !this.res.hasHeader(name)) this.observed.isEncodedInApp = true;
  }

  /** Inspects the arguments of `write` or `end`. Returns true if the next chunk is needed too. */
  inspectChunk(args: unknown[], isLast: boolean): boolean {
    return !this.#isSettled && !this.observed.sentFile && this.#peeker.add(args, isLast, this);
  }

  /** Makes the headers final before they are sent, and returns how to compress the body. */
  settle(): Plan | undefined {
    this.#isSettled = true;
    return this.#finish();
  }

  /** Whether the response has a type that the app did not choose. */
  hasProvisionalType(): boolean {
    return this.observed.origin !== 'app' && this.res.hasHeader('content-type');
  }

  /** Whether the start of the body could change the headers as they are now. */
  dependsOnBody(): boolean {
    if (this.observed.sentFile) return false;
    return (cachedVerdict(this.#head, this.observed, this.#policy) ?? this.verdict()).dependsOnBody;
  }

  /** The decision that would be applied if the headers were sent now. */
  verdict(): Verdict {
    // The headers of a served file are already final, so no charset is added to them.
    const policy: Policy = this.observed.sentFile ? { ...this.#policy, charset: false } : this.#policy;
    return decide(factsOf(this.#head, this.#currentlyObserved()), policy);
  }

  #afterSetHeader(name: string, value: unknown): void {
    const isGuess = this.sendDetector.onHeaderSet(name);
    if (!isContentType(name)) return;
    if (this.#expectedDefault !== undefined)
      this.setTypeOrigin(String(value).startsWith(this.#expectedDefault) ? 'framework' : 'app');
    else if (isGuess) this.sendDetector.recordGuess(value);
    else this.setTypeOrigin('app');
    if (!this.#isSettled && this.hold.isWrappedByOthers && LACKS_CHARSET.test(String(value)))
      this.hold.moveOutside();
  }

  /** A 304 loses its type and encoding, yet must have the same Vary as its 200 (RFC 9110, 15.4.5). */
  #beforeRemoveHeader(name: string): void {
    const { observed } = this;
    const isGuess = this.sendDetector.beforeHeaderRemoved();
    if (isContentType(name)) {
      // Koa removes the header when koa-send's guess names no known type.
      if (isGuess) observed.origin = 'file';
      observed.removedType = this.#head.header('content-type') ?? observed.removedType;
    } else if (name === 'Content-Encoding') observed.removedEncoding = this.#head.header('content-encoding');
  }

  /** Header hooks that run after ours must not undo the protection of an untrusted response. */
  #restoreProtection(changedHeader: string): void {
    const protect = this.#protect;
    if (!protect || !PROTECTED_HEADER.test(changedHeader)) return;
    this.#protect = undefined;
    changeHeaders(this.res, protect(this.#head));
    this.#protect = protect;
  }

  #currentlyObserved(): Observed {
    const override = this.compressionOverride?.();
    this.observed.wantsCompression = typeof override === 'boolean' ? override : undefined;
    return this.observed;
  }

  #finish(): Plan | undefined {
    this.recordRoutedPath();
    this.observed.isBodyUnseen =
      this.observed.body === undefined &&
      !this.#peeker.isEmpty &&
      hasContent(this.req.method, this.res.statusCode);
    const final = finalHeaders(this.#head, this.#currentlyObserved(), this.#policy);
    const { changes, plan, protect } = final;
    if (this.#trace) noteDecision(this.#trace, this.#head, final);
    this.#expectedDefault = undefined;
    this.#protect = undefined;
    changeHeaders(this.res, changes);
    this.#protect = protect;
    return plan;
  }
}
