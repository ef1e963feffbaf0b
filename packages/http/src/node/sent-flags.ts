// Overrides `headersSent`, `writableEnded` and `writableNeedDrain`. Compression and held headers delay what Node does
// synchronously, and meanwhile the response must look to the app as if nothing had been delayed.

import type { ServerResponse } from 'node:http';
import { shortLived } from '../util/v8.ts';

/** The error that Node throws for a header changed too late. */
export function headersSentError(): Error {
  return Object.assign(new Error('Cannot set headers after they are sent to the client'), {
    code: 'ERR_HTTP_HEADERS_SENT',
  });
}

/** The state that the response reports to the app. Where a field is unset, Node's real state applies. */
export interface SentFlags {
  headersSent: boolean;
  ended: boolean;
  needsDrain: (() => boolean) | undefined;
  /** Whether the headers are still held back, so that a new Content-Length can take effect. */
  isHeld?: boolean;
  /** Called when Node is about to write a body while the headers are still held. */
  onImplicitHeader?: (() => void) | undefined;
}

type Flag = 'headersSent' | 'writableEnded' | 'writableNeedDrain';

const OVERRIDES: unique symbol = Symbol('mimewise.overrides');

/** A response with overrides. `own` stores the flags of a mock, which keeps them as plain fields and assigns to them. */
type Overridden = ServerResponse & { [OVERRIDES]: { flags: SentFlags; own: Partial<Record<Flag, unknown>> } };

function accessor(
  name: Flag,
  overridden: (flags: SentFlags) => boolean | undefined,
): [Flag, PropertyDescriptor] {
  function get(this: Overridden): unknown {
    const { flags, own } = this[OVERRIDES];
    return overridden(flags) ?? own[name] ?? Reflect.get(Object.getPrototypeOf(this), name, this);
  }
  function set(this: Overridden, value: unknown): void {
    this[OVERRIDES].own[name] = value;
  }
  return [name, { configurable: true, get, set }];
}

// All responses share these, because V8 keeps accessors in the old generation, along with all that they close over.
const ACCESSORS = [
  accessor('headersSent', (flags) => flags.headersSent || undefined),
  accessor('writableEnded', (flags) => flags.ended || undefined),
  accessor('writableNeedDrain', (flags) => flags.needsDrain?.()),
];

/** Makes a response's flags and header methods follow the returned object. Repeated calls return the same object. */
export function overrideSentFlags(res: ServerResponse): SentFlags {
  if (OVERRIDES in res) return (res as Overridden)[OVERRIDES].flags;
  const flags: SentFlags = { headersSent: false, ended: false, needsDrain: undefined };
  const own: Overridden[typeof OVERRIDES]['own'] = {};
  (res as Overridden)[OVERRIDES] = { flags, own };
  for (const [name, descriptor] of ACCESSORS) {
    own[name] = Object.getOwnPropertyDescriptor(res, name)?.value;
    Object.defineProperty(res, name, descriptor);
  }

  const methods = res as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  // Session middleware calls Node's `_implicitHeader` when it finds no serialised header, so that call must not throw.
  for (const name of ['setHeader', 'appendHeader', 'removeHeader', '_implicitHeader']) {
    const method = methods[name];
    if (!method) continue;
    methods[name] = shortLived((...args) => {
      if (!flags.headersSent) return method.apply(res, args);
      if (name === '_implicitHeader') {
        flags.onImplicitHeader?.();
        return res.headersSent ? undefined : method.apply(res, args);
      }
      // Middleware that rewrites a body treats held headers as unsent, and corrects Content-Length.
      if (flags.isHeld && String(args[0]).toLowerCase() === 'content-length') return method.apply(res, args);
      throw headersSentError();
    });
  }
  return flags;
}
