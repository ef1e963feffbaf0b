import { isAscii } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Plan } from '../../codings/plan.ts';
import { hasContent, type Trace } from '../../diagnostics/trace.ts';
import type { Address } from '../../policy/address.ts';
import { decide, type Verdict } from '../../policy/decide.ts';
import { factsOf, type Head, NOTHING_OBSERVED, type Observed, type SentFile } from '../../policy/facts.ts';
import { finalHeaders, noteDecision, usualVerdict } from '../../policy/final-headers.ts';
import { combinePolicies, type Policy } from '../../policy/options.ts';
import type { Protect } from '../../policy/security/protection.ts';
import { declaredCharset, isInconclusiveStart, PRESCAN_BYTES } from '../../policy/type/content-charset.ts';
import { bytesOf, charsetOfEncoding, isChunk } from '../chunks.ts';
import { changeHeaders, NodeHead } from '../head.ts';
import { traceOf } from '../trace.ts';
import { HeaderHold } from './header-hold.ts';

// A registered symbol, so that the ESM and CommonJS builds recognise each other's work.
const WATCH: unique symbol = Symbol.for('mimewise.watch.4');

type Watched = ServerResponse & { [WATCH]?: ResponseWatch };

/** The watch on a response, if the middleware has seen it. */
export function watchOf(res: ServerResponse): ResponseWatch | undefined {
  return (res as Watched)[WATCH];
}

const LACKS_CHARSET = /^(?!.*charset=)(?:text\/|.*(?:json|script))/i;

function isValidator(name: string): boolean {
  return name === 'ETag' || name === 'Last-Modified' || name === 'Cache-Control' || name === 'Accept-Ranges';
}

function isContentType(name: string): boolean {
  return name === 'Content-Type' || (name?.length === 12 && name.toLowerCase() === 'content-type');
}

const CLOSING_BRACKET = 0x3e;

/** The chunks of a body whose charset is still open. */
interface Peeked {
  type: string;
  chunks: Uint8Array[];
  length: number;
}

/** A body that a framework keeps, to send it after all middleware has run. */
export interface KeptBody {
  /** The body, if it is a string or bytes. */
  content: string | Uint8Array | undefined;
  /** The file that it streams, if any. */
  path: string | undefined;
  /** The response had a type before. */
  hadType: boolean;
  /** Had the response no type, the one that it has now is the framework's default. */
  getsDefaultType: boolean;
  /** The framework will declare a length that is not the body's. */
  hasFalseLength: boolean;
}

/** Hears of what finished headers no longer show, and applies the decision that it leads to. */
export class ResponseWatch {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly hold: HeaderHold = new HeaderHold(this);
  /** Middleware that was mounted before our compressor reads the body, and needs a file's plain bytes. */
  isReadAfterCompression = false;
  readonly #locate: () => Address;
  readonly #head: Head;
  readonly #seen: Observed = { ...NOTHING_OBSERVED };
  readonly #claimed: unknown[] = [];
  #policy: Policy;
  #trace: Trace | undefined;
  // The headers are final, although they may not have gone out yet.
  #isSettled = false;
  // `body` is made of chunks that were written, and does not come from the framework.
  #isBodyWritten = false;
  #isBodyEmpty = false;
  #peeked: Peeked | undefined;
  #protect: Protect | undefined;
  #compressionWish: (() => unknown) | undefined;
  // While set, a Content-Type that starts with this is the framework's default.
  #comingDefault: string | undefined;
  // The body that the framework is taking follows a sender's guess, for a file yet unknown.
  #isBodyFromSender = false;
  // File senders fill in each header that they find unset: first validators, then the type.
  #senderStep: 'none' | 'validators' | 'type' = 'none';
  #onGuess: (() => void) | undefined;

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
  }

  /** The options of all the mounts that the response has passed. */
  get policy(): Policy {
    return this.#policy;
  }

  /** Whether the body is known without a look at what is written. */
  get knowsBody(): boolean {
    return this.#seen.body !== undefined && !this.#isBodyWritten;
  }

  /** Makes `watchOf` find this watch. */
  register(): void {
    (this.res as Watched)[WATCH] = this;
    this.#trace = traceOf(this.req, this.res, this.#head.url);
  }

  /** True for the first mount that asks for a job, such as compressing, which is then the one to do it. */
  claim(job: unknown): boolean {
    return !this.#claimed.includes(job) && this.#claimed.push(job) > 0;
  }

  /** Lets the app overrule the type: `wish` gives true to compress this response, or false not to. */
  askAboutCompression(wish: () => unknown): void {
    this.#compressionWish = wish;
  }

  /** Says how to get the pattern of the route that answers. */
  askAboutRoute(route: () => unknown): void {
    this.#seen.route = route;
  }

  /** Calls `listener` when a file sender has set its guess at the type. */
  onGuess(listener: () => void): void {
    this.#onGuess = listener;
  }

  /** Notes that the response has passed a further mount. */
  sawMount(policy: Policy): void {
    this.#policy = combinePolicies(this.#policy, policy);
  }

  /** Notes the path that the request is routed as now. A rewrite may be undone before the headers go out. */
  sawRouting(): void {
    if (!this.#policy.untrusted) return;
    const { mount, path } = this.#locate();
    if (this.#seen.routed.at(-1) !== mount + path) this.#seen.routed = [...this.#seen.routed, mount + path];
  }

  /** Notes that `staticAssets` has answered with a file. */
  sawFileSent(file: SentFile): void {
    this.#seen.sentFile = file;
    this.#seen.isFileRewritten = false;
  }

  /** Notes that other middleware may have changed that file's bytes. */
  sawFileRewritten(): void {
    this.#seen.isFileRewritten = !this.isReadAfterCompression;
  }

  /**
   * Notes that the framework is about to send a body, with a default type unless `textType` is undefined or a type
   * is set. True if the body is a string or bytes.
   */
  sawSendBegin(body: unknown, textType: string | undefined): boolean {
    if (!isChunk(body)) return false;
    this.#seen.body = body;
    if (this.res.hasHeader('content-type')) this.#seen.origin = 'app';
    else this.#comingDefault = textType && (typeof body === 'string' ? textType : 'application/octet-stream');
    return true;
  }

  /** Notes that the framework's sending has returned or thrown. */
  sawSendEnd(): void {
    this.#comingDefault = undefined;
  }

  /** Notes that the framework is about to take a body to keep. */
  sawBodyComing(): void {
    this.sawRouting();
    this.#isBodyFromSender = this.#seen.origin === 'file' && this.#seen.file === undefined;
  }

  /** Notes the body that the framework has taken. */
  sawBodyKept({ content, path, hadType, getsDefaultType, hasFalseLength }: KeptBody): void {
    const isFromSender = this.#isBodyFromSender;
    // A body that replaces another under the same type is mostly that one transformed, and is judged as it was.
    const isReplacement = hadType && this.#seen.origin !== 'app' && !isFromSender;
    if (!isReplacement || (typeof content === 'string' && this.#seen.origin === 'framework'))
      this.#seen.body = content;
    this.#seen.hasFalseLength = hasFalseLength;
    if (isFromSender && path !== undefined) {
      this.#seen.origin = 'file';
      this.#seen.file = path;
    } else if (!hadType && getsDefaultType) this.#seen.origin = 'framework';
    else if (isFromSender) this.#seen.origin = 'app';
  }

  /** Notes that the app asks for this file to be sent; undefined, that it could not be. */
  sawFileRequested(path: string | undefined): void {
    this.#seen.file = path;
  }

  /** Notes which file a sender has guessed for. What is only `likely` yields to what is known. */
  sawGuessedFile(path: string, certainty: 'likely' | 'known'): void {
    if (this.#seen.origin === 'file' && (certainty === 'known' || this.#seen.file === undefined))
      this.#seen.file = path;
  }

  /** Notes that a header was read. */
  sawRead(name: string): void {
    if (name === 'Content-Type') {
      // Reading a type that is there, to replace it, is the app's doing.
      const isExpected = this.#senderStep === 'validators' || this.#seen.file !== undefined;
      this.#senderStep = isExpected && !this.res.hasHeader(name) ? 'type' : 'none';
      return;
    }
    this.#senderStep = isValidator(name) ? 'validators' : 'none';
    // A compressor looks for a coding before it sets one; a proxy does not.
    if (name === 'Content-Encoding' && !this.res.hasHeader(name)) this.#seen.isEncodedInApp = true;
  }

  /** Notes that a header was set. */
  sawSet(name: string, value: unknown): void {
    const step = this.#senderStep;
    if (step !== 'none' && !isValidator(name)) this.#senderStep = 'none';
    if (!isContentType(name)) return;
    if (this.#comingDefault !== undefined)
      this.#seen.origin = String(value).startsWith(this.#comingDefault) ? 'framework' : 'app';
    else this.#seen.origin = step === 'type' ? 'file' : 'app';
    if (this.#seen.origin === 'file') this.#onGuess?.();
    else this.#seen.file = undefined;
    if (!this.#isSettled && this.hold.isHidden && LACKS_CHARSET.test(String(value))) this.hold.moveOutside();
  }

  /** Notes that a header is about to be removed. A 304 loses its type, yet must vary as the 200 does. */
  sawRemove(name: string): void {
    if (isContentType(name)) {
      // Koa removes the type when a sender's guess comes to nothing.
      if (this.#senderStep === 'type') this.#seen.origin = 'file';
      this.#seen.removedType = this.#head.header('content-type') ?? this.#seen.removedType;
    } else if (name === 'Content-Encoding')
      this.#seen.removedEncoding = this.#head.header('content-encoding');
    this.#senderStep = 'none';
  }

  /** Notes the start of what is written. True if more of it is needed. */
  sawChunk(args: unknown[], isLast: boolean): boolean {
    const [[chunk, encoding], seen] = [args, this.#seen];
    if (this.#isSettled || seen.sentFile) return false;
    if (this.#peeked) return this.#sawFurtherChunk(this.#peeked, bytesOf(args), isLast);
    seen.isWholeBody = isLast;
    if (!isChunk(chunk) || chunk.length === 0) {
      this.#isBodyEmpty = isLast && !this.res.hasHeader('content-encoding');
      return false;
    }
    this.#isBodyWritten = true;
    if (typeof chunk === 'string') {
      const charset = charsetOfEncoding(encoding);
      // Latin-1 is also used to carry the bytes of a page in another charset.
      const isText = charset && !(charset === 'iso-8859-1' && declaredCharset('text/html', bytesOf(args)));
      if (isText) Object.assign(seen, { body: chunk, stringCharset: charset });
      if (isText) return false;
    }
    seen.body = bytesOf(args);
    seen.isWholeBody ||= seen.body.length === Number(this.#head.header('content-length'));
    const verdict = seen.isWholeBody ? undefined : this.verdict();
    if (!verdict?.needsMoreBody) return false;
    // The app may fill its buffer again before the next chunk.
    seen.body = Buffer.from(seen.body);
    this.#peeked = { type: verdict.type as string, chunks: [seen.body], length: seen.body.length };
    return true;
  }

  /** A body may come in thousands of pieces, so they are joined only when the last one could settle the charset. */
  #sawFurtherChunk(peeked: Peeked, bytes: Uint8Array, isLast: boolean): boolean {
    const mayDeclare = peeked.length < PRESCAN_BYTES && bytes.includes(CLOSING_BRACKET);
    peeked.chunks.push(Buffer.from(bytes));
    peeked.length += bytes.length;
    const isWhole = isLast || peeked.length === Number(this.#head.header('content-length'));
    if (!isWhole && !mayDeclare && isAscii(bytes)) return bytes.length > 0;
    const body = Buffer.concat(peeked.chunks);
    Object.assign(this.#seen, { body, isWholeBody: isWhole });
    return !isWhole && isInconclusiveStart(peeked.type, body);
  }

  /** Notes that a header was set or removed. Hooks that run after this one must not undo the protection. */
  sawChange(name: string): void {
    const protect = this.#protect;
    if (!protect || !/^(?:content-(?:type|security-policy)|x-content-type-options)$/i.test(name)) return;
    this.#protect = undefined;
    changeHeaders(this.res, protect(this.#head));
    this.#protect = protect;
  }

  /** Notes that the headers are about to go out, and finishes them. */
  sawHeaders(): void {
    if (!this.#isSettled) this.#finish();
  }

  /** Finishes the headers ahead of their going out, and says how to compress the body. */
  settle(): Plan | undefined {
    this.#isSettled = true;
    return this.#finish();
  }

  /** Whether the response has a type that the app did not choose. */
  hasProvisionalType(): boolean {
    return this.#seen.origin !== 'app' && this.res.hasHeader('content-type');
  }

  /** Whether the start of the body could change the headers as they are now. */
  dependsOnBody(): boolean {
    if (this.#seen.sentFile) return false;
    return (usualVerdict(this.#head, this.#seen, this.#policy) ?? this.verdict()).dependsOnBody;
  }

  /** The decision as of now. */
  verdict(): Verdict {
    // A file's headers get no further charset, so reading them back changes nothing.
    const policy: Policy = this.#seen.sentFile ? { ...this.#policy, charset: false } : this.#policy;
    return decide(factsOf(this.#head, this.#observed()), policy);
  }

  #observed(): Observed {
    const wish = this.#compressionWish?.();
    this.#seen.wantsCompression = typeof wish === 'boolean' ? wish : undefined;
    return this.#seen;
  }

  #finish(): Plan | undefined {
    this.sawRouting();
    this.#seen.isBodyUnseen =
      this.#seen.body === undefined && !this.#isBodyEmpty && hasContent(this.req.method, this.res.statusCode);
    const final = finalHeaders(this.#head, this.#observed(), this.#policy);
    const { changes, plan, protect } = final;
    if (this.#trace) noteDecision(this.#trace, this.#head, final);
    this.#comingDefault = undefined;
    this.#protect = undefined;
    changeHeaders(this.res, changes);
    this.#protect = protect;
    return plan;
  }
}
