// Once headers go out, Koa's default type and the app's choice look alike; on assignment to `body` they do not.
import { type ResponseWatch, watchOf } from '@mimewise/http/adapter';
import type { KoaContext } from './context.ts';

type KoaResponse = KoaContext['response'] & Pick<KoaContext, 'res'>;

/** Whether Koa takes the type from the body itself, which makes it the app's choice. */
function bringsType(body: unknown): boolean {
  if (body instanceof Blob) return body.type !== '';
  return isFetchResponse(body) && body.headers.has('content-type');
}

// By its tag, because the first use of the global `Response` loads all of fetch.
function isFetchResponse(body: unknown): body is Response {
  return Object.prototype.toString.call(body) === '[object Response]';
}

function noteOtherBody(watch: ResponseWatch, body: object, hadType: boolean, isFromSender: boolean): void {
  const { req, res } = watch;
  const { path } = body as { path?: unknown };
  if (isFromSender && typeof path === 'string') {
    watch.origin = 'file';
    watch.file = path;
  } else if (!hadType && res.getHeader('content-type') === 'application/octet-stream' && !bringsType(body))
    watch.origin = 'framework';
  else if (isFromSender) watch.origin = 'app';
  // On HEAD, Koa 3 gives a web stream the length of its JSON, which is `{}`.
  watch.hasFalseLength =
    req.method === 'HEAD' &&
    !res.hasHeader('content-length') &&
    (body instanceof ReadableStream || isFetchResponse(body));
}

function setBody(this: KoaResponse, body: unknown): void {
  const { res } = this;
  const watch = watchOf(res) as ResponseWatch;
  const hadType = res.hasHeader('content-type');
  const isFromSender = watch.origin === 'file' && watch.file === undefined;
  const isContent = typeof body === 'string' || body instanceof Uint8Array;
  // Koa 3 keeps a type that reads as JSON, so it has to see its own header and not the decision.
  if (!isContent) this.get = Object.getPrototypeOf(this).get;
  Reflect.set(Object.getPrototypeOf(this), 'body', body, this);
  this.get = getDecided;
  if (body === null || body === undefined) return;

  // A body that replaces another under the same type is mostly that one transformed, and is judged as it was.
  const isReplacement = hadType && watch.origin !== 'app' && !isFromSender;
  if (!isReplacement || (typeof body === 'string' && watch.origin === 'framework'))
    watch.body = isContent ? body : undefined;
  if (!isContent) noteOtherBody(watch, body, hadType, isFromSender);
  else if (!hadType) watch.origin = typeof body === 'string' || Buffer.isBuffer(body) ? 'framework' : 'app';
  else if (isFromSender) watch.origin = 'app';
}

function getBody(this: KoaResponse): unknown {
  return Reflect.get(Object.getPrototypeOf(this), 'body', this);
}

/** Other middleware, koa-compress above all, reads the type before the headers go out, and gets the decided one. */
function getDecided(this: KoaResponse, field: string): unknown {
  const watch = watchOf(this.res) as ResponseWatch;
  const value = Object.getPrototypeOf(this).get.call(this, field);
  watch.sawRead(field);
  if (watch.origin === 'app' || !this.res.hasHeader('content-type')) return value;
  if (field === 'Content-Type') return watch.verdict().contentType;
  return field === 'Content-Encoding' && watch.verdict().isSvgz ? 'gzip' : value;
}

const BODY: PropertyDescriptor = { configurable: true, get: getBody, set: setBody };

/** Makes this one response report its bodies, and the reads by which koa-send is recognised. */
export function watchBody(response: KoaContext['response']): void {
  Object.defineProperty(response, 'body', BODY);
  response.get = getDecided;
}
