import type { Protect } from '../policy/security/protection.ts';
import { changeHeaders, headOf, isRebuildable } from './headers.ts';

/**
 * Reapplies an untrusted response's security headers each time `context.res` is read. Outer middleware may change the
 * response after ours has run, but the framework reads `context.res` once more to send it.
 */
export function keepProtected(context: { res: Response }, request: Request, protect: Protect): void {
  const base = Object.getPrototypeOf(context);
  Object.defineProperty(context, 'res', {
    configurable: true,
    set: (response) => Reflect.set(base, 'res', response, context),
    get(): Response {
      const response: Response = Reflect.get(base, 'res', context);
      if (!isRebuildable(response)) return response;
      try {
        changeHeaders(response.headers, protect(headOf(request, response.status, response.headers)));
        return response;
      } catch {
        // The headers are immutable, so the response is replaced with a copy.
        context.res = undefined as never;
        context.res = new Response(response.body, response);
        return context.res;
      }
    },
  });
}
