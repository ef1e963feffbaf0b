// Once headers go out, Koa's default type and the app's choice look alike; on assignment to `body` they do not.
import { type ResponseWatch, watchOf } from '@mimewise/http/adapter';
import { bodyAccessorOf, type KoaContext } from './context.ts';

type KoaResponse = KoaContext['response'] & Pick<KoaContext, 'res'>;

const BYTES_TYPE = 'application/octet-stream';

// By its tag: the global classes may be missing or another realm's, and the first use of `Response` loads all of fetch.
function classOf(body: unknown): string {
  return Object.prototype.toString.call(body).slice(8, -1);
}

/** The type that a Blob or a Response brings, which is the app's choice. */
function ownTypeOf(body: unknown): string | undefined {
  const name = classOf(body);
  if (name === 'Response') return (body as Response).headers.get('content-type') ?? undefined;
  return name === 'Blob' || name === 'File' ? (body as Blob).type || undefined : undefined;
}

/** What was true of the response just before a body was assigned. */
interface Before {
  hadType: boolean;
  /** koa-send had guessed the type, for a file that only the body will name. */
  isFromSend: boolean;
}

/** Tells the watch of a body that Koa has just taken, and who set its type. */
function reportBody(watch: ResponseWatch, body: NonNullable<unknown>, { hadType, isFromSend }: Before): void {
  const { req, res, observed } = watch;
  const content = typeof body === 'string' || Buffer.isBuffer(body) ? body : undefined;
  const isOpaque = !hadType && content === undefined && res.getHeader('content-type') === BYTES_TYPE;
  const ownType = isOpaque ? ownTypeOf(body) : undefined;
  // Koa 3.0 overlooks a Blob's type.
  if (ownType) res.setHeader('Content-Type', ownType);

  // A body that replaces another under the same type is usually a transformed copy, so the first one still decides.
  const isReplacement = hadType && observed.origin !== 'app' && !isFromSend;
  if (!isReplacement || (typeof content === 'string' && observed.origin === 'framework'))
    observed.body = content;
  // On HEAD, Koa 3 gives a web stream the length of its JSON, which is `{}`.
  observed.hasFalseLength =
    req.method === 'HEAD' &&
    !res.hasHeader('content-length') &&
    ['ReadableStream', 'Response'].includes(classOf(body));

  const { path } = body as { path?: unknown };
  const hasDefaultType = !hadType && (content !== undefined || (isOpaque && !ownType));
  if (isFromSend && typeof path === 'string') watch.setTypeOrigin('file', path);
  else if (hasDefaultType) watch.setTypeOrigin('framework');
  else if (isFromSend) watch.setTypeOrigin('app');
}

interface Hooks {
  body: PropertyDescriptor;
  get: KoaResponse['get'];
}

/** Wrappers around one app's `body` and `get`, which all its responses share. */
function createHooks(prototype: KoaResponse): Hooks {
  const koaBody = bodyAccessorOf(prototype);
  let isSettingBody = false;

  function setBody(this: KoaResponse, body: unknown): void {
    const watch = watchOf(this.res) as ResponseWatch;
    const { origin, file } = watch.observed;
    const before = {
      hadType: this.res.hasHeader('content-type'),
      isFromSend: origin === 'file' && file === undefined,
    };
    watch.recordRoutedPath();
    isSettingBody = true;
    try {
      koaBody.set.call(this, body);
    } finally {
      isSettingBody = false;
    }
    if (body !== null && body !== undefined) reportBody(watch, body, before);
  }

  /** Other middleware, koa-compress above all, reads the type before the headers go out, and gets the decided one. */
  function get(this: KoaResponse, field: string): unknown {
    const value = prototype.get.call(this, field);
    // Koa 3 keeps a type that reads as JSON, so its setter has to see its own header.
    if (isSettingBody) return value;
    const watch = watchOf(this.res) as ResponseWatch;
    watch.onHeaderRead(field);
    if (!watch.hasProvisionalType()) return value;
    if (field === 'Content-Type') return watch.verdict().contentType;
    return field === 'Content-Encoding' && watch.verdict().isSvgz ? 'gzip' : value;
  }

  return { body: { configurable: true, get: koaBody.get, set: setBody }, get };
}

const hooksByPrototype = new WeakMap<object, Hooks>();

/** Makes this one response report its bodies, and the reads by which koa-send is recognised. */
export function watchBody(response: KoaContext['response']): void {
  const prototype = Object.getPrototypeOf(response);
  let hooks = hooksByPrototype.get(prototype);
  if (!hooks) {
    hooks = createHooks(prototype);
    hooksByPrototype.set(prototype, hooks);
  }
  Object.defineProperty(response, 'body', hooks.body);
  response.get = hooks.get;
}
