// Follows a Request until its outermost middleware of ours has the Response, for the diagnostics.
import { hasContent, isObserved, Trace } from '../diagnostics/trace.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { headerOf, targetOf } from './headers.ts';

// A registered symbol, so that the ESM and CommonJS builds publish one event between them.
const TRACE: unique symbol = Symbol.for('mimewise.trace.1');

type Traced = Request & { [TRACE]?: Trace | undefined };

/** A request's trace; undefined while nobody listens. */
export function traceOf(request: Traced): Trace | undefined {
  return isObserved() ? request[TRACE] : undefined;
}

/** Runs a middleware, and publishes what comes of it unless an outer one will. `held` is for one that returns nothing. */
export function traced<Result>(
  request: Traced,
  run: () => Promise<Result>,
  held?: () => Response | undefined,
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
      publish((result as Response | undefined) ?? held?.() ?? {});
      return result;
    },
    (error) => {
      publish({ status: Object(error).status });
      throw error;
    },
  );
}
