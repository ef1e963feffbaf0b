// Compression delays what Node does at once. Meanwhile the response must look to the app as if it had happened.
import type { ServerResponse } from 'node:http';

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
}

/** Makes this one response's flags and header methods follow the returned object. */
export function overrideSentFlags(res: ServerResponse): SentFlags {
  const flags: SentFlags = { headersSent: false, ended: false, needsDrain: undefined };
  const flag = (name: string, pretended: () => boolean | undefined): void => {
    // A mock keeps its flags as plain fields, and assigns to them.
    let own: unknown = Object.getOwnPropertyDescriptor(res, name)?.value;
    Object.defineProperty(res, name, {
      configurable: true,
      get: () => pretended() ?? own ?? Reflect.get(Object.getPrototypeOf(res), name, res),
      set: (value) => {
        own = value;
      },
    });
  };
  flag('headersSent', () => flags.headersSent || undefined);
  flag('writableEnded', () => flags.ended || undefined);
  flag('writableNeedDrain', () => flags.needsDrain?.());

  const methods = res as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  // Session middleware calls Node's `_implicitHeader` when it finds no serialised header; that is no error.
  for (const name of ['setHeader', 'appendHeader', 'removeHeader', '_implicitHeader']) {
    const method = methods[name];
    if (!method) continue;
    methods[name] = (...args) => {
      if (!flags.headersSent) return method.apply(res, args);
      if (name !== '_implicitHeader') throw headersSentError();
      return undefined;
    };
  }
  return flags;
}
