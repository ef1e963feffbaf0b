// What an app declares. Routes are declared before any plugin runs, so they are listened for from the app's creation.
import { subscribe } from 'node:diagnostics_channel';
import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify';

/** One of the app's routes. */
export interface AppRoute {
  scope: FastifyInstance;
  url: string;
  methods: string[];
  constraints: object | undefined;
  /** It has hooks, or a `config` that a hook may go by. */
  hasGuards: boolean;
  /** For a catch-all: runs after its hooks, in place of its handler, which is `next`. */
  intercept?: (reply: FastifyReply, next: () => unknown) => unknown;
}

/** An app's routes, and the prefixes of its plugins. */
export interface AppRoutes {
  routes: AppRoute[];
  prefixes: Set<string>;
}

/** What a reply has to do if it fails. */
export const UNDO: unique symbol = Symbol.for('mimewise.undo');

const GUARDS = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'config'] as const;

const byServer = new WeakMap<object, AppRoutes>();

function undo(_request: unknown, reply: object, _error: unknown, done: () => void): void {
  (reply as { [UNDO]?: () => void })[UNDO]?.();
  done();
}

function record({ routes }: AppRoutes, scope: FastifyInstance, options: RouteOptions): void {
  const { url, method, constraints, handler, onError = [] } = options;
  const hasGuards = GUARDS.some((name) => [options[name] ?? []].flat().length > 0);
  const route: AppRoute = { scope, url, methods: [method].flat(), constraints, hasGuards };
  if (url.endsWith('*')) options.onError = [undo, ...[onError].flat()];
  if (constraints?.mimewise) return;
  routes.push(route);
  if (!url.endsWith('*')) return;
  options.handler = function (request, reply): unknown {
    const next = (): unknown => handler.call(this, request, reply);
    return route.intercept ? route.intercept(reply, next) : next();
  };
  // Tracers show it.
  Object.defineProperty(options.handler, 'name', { value: handler.name });
}

/** The routes of the app that a scope belongs to, as far as they have been declared, and listened for. */
export function routesOf(app: FastifyInstance): AppRoutes {
  const known = byServer.get(app.server);
  if (known) return known;
  const table: AppRoutes = { routes: [], prefixes: new Set() };
  byServer.set(app.server, table);
  // A plugin's scope inherits from that of its parent.
  for (let scope = app; 'addHook' in scope; scope = Object.getPrototypeOf(scope)) {
    scope.addHook('onRegister', ({ prefix }) => void table.prefixes.add(prefix));
    scope.addHook('onRoute', function (options) {
      record(table, this, options);
    });
  }
  return table;
}

subscribe('fastify.initialization', (message) => routesOf((message as { fastify: FastifyInstance }).fastify));
