import type { ServerResponse } from 'node:http';
import type { Middleware, MimeOptions } from '@mimewise/http';
import { type ResponseWatch, shortLived, watchingMiddleware } from '@mimewise/http/adapter';

type Method = (...args: unknown[]) => unknown;
type ExpressResponse = ServerResponse & Record<'send' | 'sendFile' | 'render', Method>;

/**
 * Wraps `res.send`, `res.sendFile` and `res.render` to record who sets Content-Type. By the time the headers are sent,
 * Express's default type cannot be told from the app's choice.
 */
function watchExpress(watch: ResponseWatch): void {
  if (!watch.claim('Express')) return;
  const res = watch.res as ExpressResponse;
  const { send, sendFile, render } = res;
  let isView = false;
  watch.observed.route = shortLived(() => (watch.req as { route?: { path?: unknown } }).route?.path);

  res.send = shortLived((...args) => {
    // Express turns an object into JSON, and then calls `send` again with that string.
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

/**
 * Returns middleware that sets Content-Type, its charset and Vary just before the headers are sent. With the `compress`
 * option, it also compresses responses.
 *
 * @example
 * ```js
 * import express from 'express';
 * import { mimeMiddleware } from 'mimewise/express';
 *
 * const app = express();
 * app.use(mimeMiddleware({ compress: true }));
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): Middleware {
  return watchingMiddleware(options, watchExpress);
}
