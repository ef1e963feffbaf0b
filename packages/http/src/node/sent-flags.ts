// Compression delays what Node does at once. Meanwhile the response must look to the app as if it had happened.

import type { ServerResponse } from 'node:http';
import { shortLived } from '../util/v8.ts';

/** The error that Node throws for a header changed too late. */
export function headersSentError(): Error {
  return Object.assign(new Error('Cannot set headers after they are sent to the client'), {
    code: 'ERR_HTTP_HEADERS_SENT',
  });
}

/** What the response pretends. Each getter and guard falls back to the real thing when its field is unset. */
export interface SentFlags {
  headersSent: boolean;
  ended: boolean;
  needsDrain: (() => boolean) | undefined;
  /** The headers are still held, so a new Content-Length can take effect. */
  isHeld?: boolean;
  /** Called when Node is about to write a body while the headers are still held. */
  onImplicitHeader?: (() => void) | undefined;
}

type Flag = 'headersSent' | 'writableEnded' | 'writableNeedDrain';

const OVERRIDES: unique symbol = Symbol('mimewise.pretence');

/** `own` has the flags of a mock, which keeps them as plain fields and assigns to them. */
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

// Shared by all responses: V8 keeps accessors in the old generation, and with them all that they close over.
const ACCESSORS = [
  accessor('headersSent', (flags) => flags.headersSent || undefined),
  accessor('writableEnded', (flags) => flags.ended || undefined),
  accessor('writableNeedDrain', (flags) => flags.needsDrain?.()),
];

/** Makes this one response's flags and header methods follow the returned object, which all callers share. */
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
  // Session middleware calls Node's `_implicitHeader` when it finds no serialised header; that is no error.
  for (const name of ['setHeader', 'appendHeader', 'removeHeader', '_implicitHeader']) {
    const method = methods[name];
    if (!method) continue;
    methods[name] = shortLived((...args) => {
      if (!flags.headersSent) return method.apply(res, args);
      if (name === '_implicitHeader') {
        flags.onImplicitHeader?.();
        return res.headersSent ? undefined : method.apply(res, args);
      }
      // Middleware that rewrites a body takes held headers for unsent ones, and corrects the length.
      if (flags.isHeld && String(args[0]).toLowerCase() === 'content-length') return method.apply(res, args);
      throw headersSentError();
    });
  }
  return flags;
}
