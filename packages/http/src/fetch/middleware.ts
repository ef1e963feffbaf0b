import { named } from '../diagnostics/trace.ts';
import { wrongFramework } from '../diagnostics/usage-errors.ts';
import { createPolicy, type MimeOptions } from '../policy/options.ts';
import { finishResponse } from './finish.ts';
import { enterMiddleware } from './request-state.ts';
import { traced } from './trace.ts';

/** Middleware around a Fetch handler. `next` gives the response of the rest of the app. */
export type FetchMiddleware = (
  request: Request,
  next: () => Response | Promise<Response>,
) => Promise<Response>;

/**
 * Returns middleware that fills in a missing Content-Type and sets charset and Vary. With the `compress` option, it
 * also compresses the body.
 *
 * @example
 * ```js
 * import { mimeMiddleware } from 'mimewise/fetch';
 *
 * const mime = mimeMiddleware();
 * const request = new Request('http://localhost/theme.css');
 * const { headers } = await mime(request, () => new Response(Buffer.from('a { color: red }')));
 * headers.get('content-type'); // → 'text/css; charset=utf-8'
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): FetchMiddleware {
  const policy = createPolicy(options);
  async function run(request: Request, next: () => Response | Promise<Response>): Promise<Response> {
    const state = enterMiddleware(request, policy);
    try {
      return finishResponse(request, await next(), state);
    } finally {
      state.depth--;
    }
  }
  return named<FetchMiddleware>('mimeMiddleware', (request, next) =>
    'bodyUsed' in request
      ? traced(request, () => run(request, next))
      : wrongFramework('Fetch handlers', request),
  );
}
