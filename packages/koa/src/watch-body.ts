// Once headers go out, Koa's default type and the app's choice look alike; on assignment to `body` they do not.
import { type ResponseWatch, watchOf } from '@mimewise/http/adapter';
import type { KoaContext } from './context.ts';

type KoaResponse = KoaContext['response'] & Pick<KoaContext, 'res'>;

// By its tag, because the first use of the global `Response` loads all of fetch.
function isFetchResponse(body: unknown): body is Response {
  return Object.prototype.toString.call(body) === '[object Response]';
}

/** Whether Koa takes the type from the body itself, which makes it the app's choice. */
function bringsType(body: unknown): boolean {
  if (body instanceof Blob) return body.type !== '';
  return isFetchResponse(body) && body.headers.has('content-type');
}

/** Notes a body that Koa has just taken. `isFromSender` says that koa-send's habits led up to it. */
function noteBody(
  watch: ResponseWatch,
  body: NonNullable<unknown>,
  hadType: boolean,
  isFromSender: boolean,
): void {
  const { req, res } = watch;
  const isString = typeof body === 'string';
  const isContent = isString || Buffer.isBuffer(body);
  // A body that replaces another under the same type is mostly that one transformed, and is judged as it was.
  const isReplacement = hadType && watch.origin !== 'app' && !isFromSender;
  if (!isReplacement || (isString && watch.origin === 'framework')) watch.body = isContent ? body : undefined;

  const path = isFromSender && (body as { path?: unknown }).path;
  if (typeof path === 'string') {
    watch.origin = 'file';
    watch.file = path;
  } else if (
    !hadType &&
    (isContent || (res.getHeader('content-type') === 'application/octet-stream' && !bringsType(body)))
  ) {
    watch.origin = 'framework';
  } else if (isFromSender) watch.origin = 'app';
  // On HEAD, Koa 3 gives a web stream the length of its JSON, which is `{}`.
  watch.hasFalseLength =
    req.method === 'HEAD' &&
    !res.hasHeader('content-length') &&
    (body instanceof ReadableStream || isFetchResponse(body));
}

interface Hooks {
  body: PropertyDescriptor;
  get: KoaResponse['get'];
}

function bodyAccessorOf(prototype: object): Required<PropertyDescriptor> {
  const own = Object.getOwnPropertyDescriptor(prototype, 'body') as Required<PropertyDescriptor> | undefined;
  return own ?? bodyAccessorOf(Object.getPrototypeOf(prototype));
}

/** Wrappers around one app's `body` and `get`, which all its responses share. */
function createHooks(prototype: KoaResponse): Hooks {
  const koaBody = bodyAccessorOf(prototype);
  let isSettingBody = false;

  function setBody(this: KoaResponse, body: unknown): void {
    const watch = watchOf(this.res) as ResponseWatch;
    const hadType = this.res.hasHeader('content-type');
    const isFromSender = watch.origin === 'file' && watch.file === undefined;
    isSettingBody = true;
    try {
      koaBody.set.call(this, body);
    } finally {
      isSettingBody = false;
    }
    if (body !== null && body !== undefined) noteBody(watch, body, hadType, isFromSender);
  }

  /** Other middleware, koa-compress above all, reads the type before the headers go out, and gets the decided one. */
  function get(this: KoaResponse, field: string): unknown {
    const value = prototype.get.call(this, field);
    // Koa 3 keeps a type that reads as JSON, so its setter has to see its own header.
    if (isSettingBody) return value;
    const watch = watchOf(this.res) as ResponseWatch;
    watch.sawRead(field);
    if (watch.origin === 'app' || !this.res.hasHeader('content-type')) return value;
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
