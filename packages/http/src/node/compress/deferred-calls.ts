import type { IncomingMessage, ServerResponse } from 'node:http';
import { shortLived } from '../../util/v8.ts';
import type { Method } from '../head.ts';
import { isOnServer } from '../host.ts';

/**
 * Node has sent a body by the time `end` returns, so closing the connection next, as Express does when a
 * handler then throws, loses nothing. While compression runs, such calls wait here for their turn.
 */
export class DeferredCalls {
  readonly #calls: (() => void)[] = [];
  readonly #restorers: (() => void)[] = [];

  constructor(req: IncomingMessage, res: ServerResponse) {
    this.#intercept(res, 'destroy');
    if (req.httpVersionMajor < 2 && isOnServer(req) && res.socket)
      for (const name of ['destroy', 'end', 'destroySoon']) this.#intercept(res.socket, name);
  }

  /** Keeps a call for later. */
  add(call: () => void): void {
    this.#calls.push(call);
  }

  /** Stops intercepting, runs `first`, and then the calls that were kept. */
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
      // A failure does not wait.
      if (name === 'destroy' && args[0]) return method.apply(target, args);
      this.add(() => method.apply(target, args));
      return target;
    });
    this.#restorers.push(() => {
      methods[name] = method;
    });
  }
}
