import { named } from '../diagnostics/trace.ts';
import { wrongFramework } from '../diagnostics/usage-errors.ts';
import { createPolicy, type MimeOptions } from '../policy/options.ts';
import { finish } from './finish.ts';
import { enter } from './request-state.ts';
import { traced } from './trace.ts';

/** Middleware around a Fetch handler. `next` gives the response of the rest of the app. */
export type FetchMiddleware = (
  request: Request,
  next: () => Response | Promise<Response>,
) => Promise<Response>;

/** Fills in a missing Content-Type, sets charset and Vary, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): FetchMiddleware {
  const policy = createPolicy(options);
  async function around(request: Request, next: () => Response | Promise<Response>): Promise<Response> {
    const state = enter(request, policy);
    try {
      return finish(request, await next(), state);
    } finally {
      state.depth--;
    }
  }
  return named<FetchMiddleware>('mimeMiddleware', (request, next) =>
    'bodyUsed' in request
      ? traced(request, () => around(request, next))
      : wrongFramework('Fetch handlers', request),
  );
}
