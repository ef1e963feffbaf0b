// Messages for middleware that is mounted wrongly, which would otherwise fail with a riddle or do nothing.

interface Host {
  name: string;
  entry: string;
  /** Something that only this framework's first argument to a middleware has. */
  method: string;
}

const HOSTS: readonly Host[] = [
  { name: 'Fastify', entry: 'fastify', method: 'addHook' },
  { name: 'Fastify', entry: 'fastify', method: 'compileValidationSchema' },
  { name: 'Hono', entry: 'hono', method: 'newResponse' },
  { name: 'Koa', entry: 'koa', method: 'onerror' },
  { name: 'Express', entry: 'express', method: 'accepts' },
  { name: 'node:http', entry: 'http', method: 'pipe' },
  { name: 'a Fetch handler', entry: 'fetch', method: 'arrayBuffer' },
];

function hostOf(argument: unknown): Host | undefined {
  return HOSTS.find(({ method }) => typeof Object(argument)[method] === 'function');
}

/** Throws if a framework has called a factory, having been given it in place of what it makes. */
export function refuseUncalled(factory: string, example: string, argument: unknown): void {
  const host = hostOf(argument);
  if (!host) return;
  const call = `${factory}(${example})`;
  const use =
    { fastify: `app.register(${call})`, fetch: `${call}(request, next)` }[host.entry] ?? `app.use(${call})`;
  throw new TypeError(`${factory} makes the middleware, and has to be called: write ${use}`);
}

/** Fails a call that came from another framework than `own`, in the way that the caller reports. */
export function wrongFramework(own: string, argument: unknown): Promise<never> {
  const host = hostOf(argument);
  const advice = host
    ? `but ${host.name} called it: import it from 'mimewise/${host.entry}'${host.entry === 'fastify' ? ' and pass it to app.register()' : ''}`
    : 'and was called with the wrong arguments';
  const error = new TypeError(`mimewise: this middleware is for ${own}, ${advice}`);
  // Express 4 and Connect ignore a promise, and Fastify does not catch what a plugin throws.
  if (host?.entry === 'fastify') return Promise.reject(error);
  throw error;
}
