import { NOTHING_OBSERVED, type Observed } from '../policy/facts.ts';
import { combinePolicies, type Policy } from '../policy/options.ts';
import type { Protect } from '../policy/security/protection.ts';

// A registered symbol, so that the ESM and CommonJS builds recognise each other's work.
const STATE: unique symbol = Symbol.for('mimewise.request.1');

/** What the mounts that one request passes tell each other. */
export interface RequestState {
  /** The options of all the `mimeMiddleware` mounts so far. */
  policy: Policy;
  seen: Observed;
  /** The same object for all requests of one connection, where the host tells. */
  connection?: object | undefined;
  /** Set once the response has proved untrusted. */
  protect?: Protect | undefined;
  /** How many mounts it is inside. At 0, the same Request may be used afresh. */
  depth: number;
}

type Passing = Request & { [STATE]?: RequestState };

/** The state of a request that is inside a `mimeMiddleware`. */
export function stateOf(request: Request): RequestState | undefined {
  const state = (request as Passing)[STATE];
  return state?.depth ? state : undefined;
}

/** Notes that a request enters a `mimeMiddleware`. `routed` is the path that a router takes it for. */
export function enter(request: Request, policy: Policy, routed?: string): RequestState {
  const earlier = stateOf(request);
  const state = earlier ?? { policy, seen: NOTHING_OBSERVED, depth: 0 };
  if (earlier) state.policy = combinePolicies(earlier.policy, policy);
  if (routed) state.seen = { ...state.seen, routed: [...state.seen.routed, routed] };
  state.depth++;
  (request as Passing)[STATE] = state;
  return state;
}
