// Intercepts assignments to `ctx.body`, the only moment at which Koa's default type can be told from the app's choice.
import { type ResponseWatch, watchOf } from '@mimewise/http/adapter';
import { bodyAccessorOf, type KoaContext } from './context.ts';

type KoaResponse = KoaContext['response'] & Pick<KoaContext, 'res'>;

const OCTET_STREAM = 'application/octet-stream';

// This avoids `instanceof`, because the global classes may be missing or belong to another realm, and because the first
// use of `Response` loads all of fetch.
function classOf(body: unknown): string {
  return Object.prototype.toString.call(body).slice(8, -1);
}

/** Returns the type that a Blob or a Response carries, which counts as the app's choice. */
function ownTypeOf(body: unknown): string | undefined {
  const name = classOf(body);
  if (name === 'Response') return (body as Response).headers.get('content-type') ?? undefined;
  return name === 'Blob' || name === 'File' ? (body as Blob).type || undefined : undefined;
}

/** What was true of the response just before a body was assigned. */
interface StateBeforeBody {
  hadType: boolean;
  /** koa-send had guessed the type, for a file that only the body will name. */
  isFromSend: boolean;
}

/** Reports to the watch a body that was just assigned, and who set its type. */
function reportBody(
  watch: ResponseWatch,
  body: NonNullable<unknown>,
  { hadType, isFromSend }: StateBeforeBody,
): void {
  const { req, res, observed } = watch;
  const content = typeof body === 'string' || Buffer.isBuffer(body) ? body : undefined;
  const isDefaultBinary = !hadType && content === undefined && res.getHeader('content-type') === OCTET_STREAM;
  const ownType = isDefaultBinary ? ownTypeOf(body) : undefined;
  // Koa 3.0 overlooks a Blob's type.
  if (ownType) res.setHeader('Content-Type', ownType);

  // A body that replaces another under the same type is usually a transformed copy, so the first one still decides.
  const isReplacement = hadType && observed.origin !== 'app' && !isFromSend;
  if (!isReplacement || (typeof content === 'string' && observed.origin === 'framework'))
    observed.body = content;
  // On HEAD, Koa 3 gives a web stream the length of its JSON, which is `{}`.
  observed.hasWrongContentLength =
    req.method === 'HEAD' &&
    !res.hasHeader('content-length') &&
    ['ReadableStream', 'Response'].includes(classOf(body));

  const { path } = body as { path?: unknown };
  const hasDefaultType = !hadType && (content !== undefined || (isDefaultBinary && !ownType));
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

  /** Shows the final type to middleware, such as koa-compress, that reads it before the headers are sent. */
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

/** Makes a response report each body assigned to it, and the header reads by which koa-send is recognised. */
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
