/** A last step for a stack's app, which answers every request through `assets.send`. */
export function sending(stack, assets, ...args) {
  const steps = {
    express: (req, res) => assets.send(req, res, ...args),
    http: (req, res, next) => assets.send(req, res, ...args).catch(next),
    koa: (ctx) => assets.send(ctx, ...args),
    fastify: { install: (app) => app.all('/*', (_request, reply) => assets.send(reply, ...args)) },
    hono: (c) => assets.send(c, ...args),
    fetch: (request) => assets.send(request, ...args).catch(({ status }) => new Response(null, { status })),
  };
  return steps[stack.kind];
}
