import type { ServerResponse } from 'node:http';
import type { Middleware, MimeOptions } from '@mimewise/http';
import { type ResponseWatch, shortLived, watchingMiddleware } from '@mimewise/http/adapter';

type Method = (...args: unknown[]) => unknown;
type ExpressResponse = ServerResponse & Record<'send' | 'sendFile' | 'render', Method>;

/** Once headers go out, Express's default type and the app's choice look alike; on entry here they do not. */
function watchExpress(watch: ResponseWatch): void {
  if (!watch.claim('Express')) return;
  const res = watch.res as ExpressResponse;
  const { send, sendFile, render } = res;
  let isView = false;
  watch.observed.route = shortLived(() => (watch.req as { route?: { path?: unknown } }).route?.path);

  res.send = shortLived((...args) => {
    // Any other body than a string or bytes becomes JSON, and comes back here as a string.
    watch.beginSend(args[0], isView ? undefined : 'text/html');
    try {
      return send.apply(res, args);
    } finally {
      watch.endSend();
    }
  });

  res.sendFile = shortLived((path, ...rest) => {
    if (typeof path === 'string' && !res.hasHeader('content-type')) watch.observed.file = path;
    const forgetOnError =
      (callback: Method): Method =>
      (error, ...more) => {
        if (error) watch.observed.file = undefined;
        return callback(error, ...more);
      };
    return sendFile.call(
      res,
      path,
      ...rest.map((arg) => (typeof arg === 'function' ? forgetOnError(arg as Method) : arg)),
    );
  });

  res.render = shortLived((...args) => {
    isView = true;
    return render.apply(res, args);
  });
}

/** Sets Content-Type, charset and Vary when the headers go out, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): Middleware {
  return watchingMiddleware(options, watchExpress);
}
