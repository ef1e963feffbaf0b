// An `onRoute` hook may wrap a catch-all route's handler in a login check, which must also guard the files below it.
// To run that check without the handler, we register an unreachable copy of the route with a stub handler. The app's
// hooks wrap the stub in the same way, so calling it runs only the check.
import type { FastifyReply, RouteOptions } from 'fastify';
import { type AppRoute, isWrapped, routesOf } from './app-routes.ts';
import { sendError } from './replies.ts';

const onAdmission = new WeakMap<FastifyReply, () => void>();

/** Registers the stub copy of a catch-all whose handler is wrapped. */
export function addStubRoute(route: AppRoute): void {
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
    // No request meets this constraint, so the router never picks the copy.
    constraints: { ...constraints, mimewise: () => false },
    // `hide` keeps the route out of @fastify/swagger's output.
    schema: { ...schema, hide: true } as object,
    // A hook may read properties that the app has put on the handler.
    handler: Object.assign(admit, route.handler),
  });
  route.stubRoute = routesOf(route.scope).ownRoutes.pop();
}

/** Calls `proceed` if the wrappers of a catch-all's handler let the request through. Otherwise they answer it. */
export function runWrappers({ stubRoute, scope }: AppRoute, reply: FastifyReply, proceed: () => void): void {
  if (!stubRoute || !isWrapped(stubRoute)) return void proceed();
  let isAdmitted = false;
  onAdmission.set(reply, () => {
    isAdmitted = true;
    proceed();
  });
  const run = async (): Promise<void> => {
    const payload = await stubRoute.options.handler.call(scope, reply.request, reply);
    if (!isAdmitted && payload !== undefined && !reply.sent) reply.send(payload);
  };
  run().catch((error) => isAdmitted || sendError(reply, error));
}
