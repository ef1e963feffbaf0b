import type { Protect } from '../policy/security/protection.ts';
import { changeHeaders, headOf, isOrdinary } from './headers.ts';

/**
 * Has the last word in a framework that keeps its response in `context.res`: middleware that was mounted earlier
 * changes that afterwards, and the framework reads it once more to send it.
 */
export function keepProtected(context: { res: Response }, request: Request, protect: Protect): void {
  const base = Object.getPrototypeOf(context);
  Object.defineProperty(context, 'res', {
    configurable: true,
    set: (response) => Reflect.set(base, 'res', response, context),
    get(): Response {
      const response: Response = Reflect.get(base, 'res', context);
      if (!isOrdinary(response)) return response;
      try {
        changeHeaders(response.headers, protect(headOf(request, response.status, response.headers)));
        return response;
      } catch {
        // Its headers are immutable.
        context.res = undefined as never;
        context.res = new Response(response.body, response);
        return context.res;
      }
    },
  });
}
