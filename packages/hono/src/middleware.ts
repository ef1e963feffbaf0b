import { createPolicy, enter, finish, isPending, keepProtected } from '@mimewise/http/adapter';
import type { MimeOptions } from '@mimewise/http/fetch';
import type { MiddlewareHandler } from 'hono';
import {
  connectionIn,
  keepUntyped,
  mounted,
  responseIn,
  routeAfter,
  setResponse,
  showAborts,
} from './context.ts';

/** Fills in a missing Content-Type, sets charset and Vary, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): MiddlewareHandler {
  const policy = createPolicy(options);
  const around: MiddlewareHandler = async (c, next) => {
    const { raw: request, routeIndex } = c.req;
    const state = enter(request, policy, policy.untrusted && c.req.path);
    if (policy.compress) {
      state.connection = connectionIn(c);
      showAborts(c);
    }
    try {
      await next();
    } finally {
      state.depth--;
    }
    // A handler that gave no response is for Hono to report.
    if (!c.finalized) return;
    // An inner app that was called with this request knows the route better.
    if (!state.seen.route) state.seen = { ...state.seen, route: () => routeAfter(c, routeIndex) };
    const res = responseIn(c);
    if (res?.status === 304 && !state.seen.sentFile && !res.headers.has('content-type')) keepUntyped(c);
    const response = finish(request, res, state);
    setResponse(c, isPending(response) ? await response : response);
    if (state.protect) keepProtected(c, request, state.protect);
  };
  return mounted('mimeMiddleware', around);
}
