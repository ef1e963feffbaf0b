import { RUNTIME } from '../runtime.ts';

/** The signal that tells of a client's leaving. Deno's also fires on success, and warns when it is read. */
export function leavingSignalOf(request: Request): AbortSignal | undefined {
  return RUNTIME === 'deno' ? undefined : request.signal;
}
