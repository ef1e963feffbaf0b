import {
  createPolicy,
  enterMiddleware,
  finishResponse,
  isPending,
  keepProtected,
} from '@mimewise/http/adapter';
import type { MimeOptions } from '@mimewise/http/fetch';
import type { MiddlewareHandler } from 'hono';
import {
  connectionOfContext,
  exposeAborts,
  peekResponse,
  removeDefaultTypeFrom304,
  routeAfter,
  setResponse,
  wrapMiddleware,
} from './context.ts';

/**
 * Returns middleware that fills in a missing Content-Type and sets charset and Vary. With the `compress` option, it
 * also compresses the body.
 *
 * @example
 * ```js
 * import { Hono } from 'hono';
 * import { mimeMiddleware } from 'mimewise/hono';
 *
 * const app = new Hono().use(mimeMiddleware());
 * app.get('/theme.css', (c) => c.body(Buffer.from('a { color: red }')));
 * const { headers } = await app.request('/theme.css');
 * headers.get('content-type'); // → 'text/css; charset=utf-8'
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): MiddlewareHandler {
  const policy = createPolicy(options);
  const middleware: MiddlewareHandler = async (c, next) => {
    const { raw: request, routeIndex } = c.req;
    const state = enterMiddleware(request, policy, policy.untrusted && c.req.path);
    if (policy.compress) {
      state.connection = connectionOfContext(c);
      exposeAborts(c);
    }
    try {
      await next();
    } finally {
      state.depth--;
    }
    // If no handler returned a response, Hono reports that itself.
    if (!c.finalized) return;
    // If an inner app was called with this request, the route that it recorded is more exact.
    if (!state.seen.route) state.seen = { ...state.seen, route: () => routeAfter(c, routeIndex) };
    const res = peekResponse(c);
    if (res?.status === 304 && !state.seen.sentFile && !res.headers.has('content-type'))
      removeDefaultTypeFrom304(c);
    const response = finishResponse(request, res, state);
    setResponse(c, isPending(response) ? await response : response);
    if (state.protect) keepProtected(c, request, state.protect);
  };
  return wrapMiddleware('mimeMiddleware', middleware);
}
