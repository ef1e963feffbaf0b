// Errors for middleware that is mounted wrongly, which would otherwise fail obscurely or do nothing.

interface Framework {
  name: string;
  entry: string;
  /** A method that identifies the first argument that this framework passes to a middleware. */
  method: string;
}

const FRAMEWORKS: readonly Framework[] = [
  { name: 'Fastify', entry: 'fastify', method: 'addHook' },
  { name: 'Fastify', entry: 'fastify', method: 'compileValidationSchema' },
  { name: 'Hono', entry: 'hono', method: 'newResponse' },
  { name: 'Koa', entry: 'koa', method: 'onerror' },
  { name: 'Express', entry: 'express', method: 'accepts' },
  { name: 'node:http', entry: 'http', method: 'pipe' },
  { name: 'a Fetch handler', entry: 'fetch', method: 'arrayBuffer' },
];

function frameworkOf(argument: unknown): Framework | undefined {
  return FRAMEWORKS.find(({ method }) => typeof Object(argument)[method] === 'function');
}

/** Throws if a framework calls a factory as middleware, as after `app.use(staticAssets)` without the call. */
export function assertFactoryWasCalled(factory: string, example: string, argument: unknown): void {
  const framework = frameworkOf(argument);
  if (!framework) return;
  const call = `${factory}(${example})`;
  const use =
    { fastify: `app.register(${call})`, fetch: `${call}(request, next)` }[framework.entry] ??
    `app.use(${call})`;
  throw new TypeError(`${factory} makes the middleware, and has to be called: write ${use}`);
}

/** Fails a call from a framework other than `own`. It throws or rejects, whichever that framework reports. */
export function wrongFramework(own: string, argument: unknown): Promise<never> {
  const framework = frameworkOf(argument);
  const advice = framework
    ? `but ${framework.name} called it: import it from 'mimewise/${framework.entry}'${framework.entry === 'fastify' ? ' and pass it to app.register()' : ''}`
    : 'and was called with the wrong arguments';
  const error = new TypeError(`mimewise: this middleware is for ${own}, ${advice}`);
  // Express 4 and Connect ignore a promise, and Fastify does not catch what a plugin throws.
  if (framework?.entry === 'fastify') return Promise.reject(error);
  throw error;
}
