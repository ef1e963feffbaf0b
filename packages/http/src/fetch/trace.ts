// Traces a Request for the diagnostics channel, until the outermost mimewise middleware has its Response.
import { hasContent, isObserved, Trace } from '../diagnostics/trace.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { headerOf, targetOf } from './headers.ts';

// The symbol is registered, so that the ESM and CommonJS builds publish only one event between them.
const TRACE: unique symbol = Symbol.for('mimewise.trace.1');

type Traced = Request & { [TRACE]?: Trace | undefined };

/** Returns a request's trace, or undefined while nobody is subscribed. */
export function traceOf(request: Traced): Trace | undefined {
  return isObserved() ? request[TRACE] : undefined;
}

/**
 * Runs a middleware and publishes an event for its response, unless an outer middleware will. `getResponse` supplies
 * the response of a middleware that returns nothing, as in Hono.
 */
export function traced<Result>(
  request: Traced,
  run: () => Promise<Result>,
  getResponse?: () => Response | undefined,
): Promise<Result> {
  if (!isObserved() || request[TRACE]) return run();
  const trace = new Trace(request.method, rawPathOf(targetOf(request.url)));
  function publish(response: Partial<Response>): void {
    request[TRACE] = undefined;
    const { status = 500 } = response;
    // On Hono's Node server, just reading `headers` gives an untyped body the type text/plain.
    const headers = trace.isPassedOn ? undefined : response.headers;
    const header = (name: string): string | undefined => (headers?.get ? headerOf(headers, name) : undefined);
    const length = hasContent(request.method, status) ? header('content-length') : '0';
    trace.publish(status, header, length === undefined ? undefined : Number(length));
  }
  request[TRACE] = trace;
  return run().then(
    (result) => {
      publish((result as Response | undefined) ?? getResponse?.() ?? {});
      return result;
    },
    (error) => {
      publish({ status: Object(error).status });
      throw error;
    },
  );
}
