import { NOTHING_OBSERVED, type Observed } from '../policy/facts.ts';
import { combinePolicies, type Policy } from '../policy/options.ts';
import type { Protect } from '../policy/security/protection.ts';

// The symbol is registered, so that the ESM and CommonJS builds share the state.
const STATE: unique symbol = Symbol.for('mimewise.request.1');

/** State that is shared by all the mimewise middleware that one request passes through. */
export interface RequestState {
  /** The combined options of every `mimeMiddleware` that the request has entered. */
  policy: Policy;
  /** What has been observed about the request and its response so far. */
  seen: Observed;
  /** An object that identifies the request's connection, if the server exposes one. */
  connection?: object | undefined;
  /** Computes the security headers. It is set once the response is known to be untrusted. */
  protect?: Protect | undefined;
  /** How many `mimeMiddleware` calls the request is inside. At 0 the state is stale, since a Request can be reused. */
  depth: number;
}

type RequestWithState = Request & { [STATE]?: RequestState };

/** Returns the state of a request, or undefined if it is not inside a `mimeMiddleware`. */
export function stateOf(request: Request): RequestState | undefined {
  const state = (request as RequestWithState)[STATE];
  return state?.depth ? state : undefined;
}

/** Records that a request enters a `mimeMiddleware`. `routed` is its path as the framework's router sees it. */
export function enterMiddleware(request: Request, policy: Policy, routed?: string): RequestState {
  const earlier = stateOf(request);
  const state = earlier ?? { policy, seen: NOTHING_OBSERVED, depth: 0 };
  if (earlier) state.policy = combinePolicies(earlier.policy, policy);
  if (routed) state.seen = { ...state.seen, routed: [...state.seen.routed, routed] };
  state.depth++;
  (request as RequestWithState)[STATE] = state;
  return state;
}
