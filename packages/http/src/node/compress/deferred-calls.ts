import type { IncomingMessage, ServerResponse } from 'node:http';
import { shortLived } from '../../util/v8.ts';
import type { Method } from '../head.ts';
import { isOnServer } from '../host.ts';

/**
 * Defers calls that close a response or its socket until compression has finished. Without compression, Node has
 * written the body when `end` returns, so an app may close the connection next, as Express does if a handler throws.
 */
export class DeferredCalls {
  readonly #calls: (() => void)[] = [];
  readonly #restorers: (() => void)[] = [];

  constructor(req: IncomingMessage, res: ServerResponse) {
    this.#intercept(res, 'destroy');
    if (req.httpVersionMajor < 2 && isOnServer(req) && res.socket)
      for (const name of ['destroy', 'end', 'destroySoon']) this.#intercept(res.socket, name);
  }

  /** Queues a call until `release`. */
  add(call: () => void): void {
    this.#calls.push(call);
  }

  /** Restores the intercepted methods, runs `first`, and then runs the queued calls. */
  release(first?: () => void): void {
    for (const restore of this.#restorers) restore();
    first?.();
    for (const call of this.#calls) call();
  }

  #intercept(target: object, name: string): void {
    const methods = target as Record<string, Method<unknown> | undefined>;
    const method = methods[name];
    if (!method) return;
    methods[name] = shortLived((...args) => {
      // A `destroy` with an error aborts the response, so it is not deferred.
      if (name === 'destroy' && args[0]) return method.apply(target, args);
      this.add(() => method.apply(target, args));
      return target;
    });
    this.#restorers.push(() => {
      methods[name] = method;
    });
  }
}
