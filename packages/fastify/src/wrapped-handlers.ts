// An `onRoute` hook may wrap a route's handler in a login check, which then cannot be run without that handler. Such a
// catch-all gets a twin: a copy with a stub handler, which no request matches. The app's hooks wrap the stub in the
// same way, so calling it runs the check alone before a file is sent.
import type { FastifyReply, RouteOptions } from 'fastify';
import { type AppRoute, isWrapped, routesOf } from './app-routes.ts';
import { sendError } from './replies.ts';

const onAdmission = new WeakMap<FastifyReply, () => void>();

/** Declares the twin of a catch-all whose handler is wrapped. */
export function addTwin(route: AppRoute): void {
  // Hooks are left out, since plugins add to those lists in place.
  const declared = Object.entries(route.declared).filter(([name]) => !/^(?:on|pre)[A-Z]|^path$/.test(name));
  const admit = (_request: unknown, reply: FastifyReply): FastifyReply => {
    onAdmission.get(reply)?.();
    return reply;
  };
  const { routePath, constraints, schema } = route.declared as RouteOptions & { routePath: string };
  route.scope.route({
    ...(Object.fromEntries(declared) as RouteOptions),
    url: routePath,
    exposeHeadRoute: false,
    constraints: { ...constraints, mimewise: () => false },
    // `hide` keeps the route out of @fastify/swagger's output.
    schema: { ...schema, hide: true } as object,
    handler: Object.assign(admit, route.handler),
  });
  route.twin = routesOf(route.scope).ownRoutes.pop();
}

/** Calls `proceed` if the wrappers of a catch-all's handler let the request through. Otherwise they answer it. */
export function runWrappers({ twin, scope }: AppRoute, reply: FastifyReply, proceed: () => void): void {
  if (!twin || !isWrapped(twin)) return void proceed();
  let isAdmitted = false;
  onAdmission.set(reply, () => {
    isAdmitted = true;
    proceed();
  });
  const run = async (): Promise<void> => {
    const payload = await twin.options.handler.call(scope, reply.request, reply);
    if (!isAdmitted && payload !== undefined && !reply.sent) reply.send(payload);
  };
  run().catch((error) => isAdmitted || sendError(reply, error));
}
