// What an app declares. Routes are declared before any plugin runs, so they are listened for from the app's creation.
import { subscribe } from 'node:diagnostics_channel';
import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify';

/** Runs in place of `next`. */
export type Intercept = (reply: FastifyReply, next: () => unknown) => unknown;

/** One of the app's routes. */
export interface AppRoute {
  scope: FastifyInstance;
  url: string;
  methods: string[];
  constraints: object | undefined;
  /** It was declared with hooks, or with something that a hook may go by. */
  hasGuards: boolean;
  /** How many hooks and wrappers it has, once the app's `onRoute` hooks have run. */
  steps(): number;
  /** @fastify/websocket calls its handler with a socket, and never for a file. */
  isSocket: boolean;
  /** For a catch-all: runs after its hooks, in place of its handler, which is `next`. */
  intercept?: Intercept;
}

/** An app's routes, and the prefixes of its plugins. */
export interface AppRoutes {
  routes: AppRoute[];
  /** Those of mimewise's mounts. */
  ownRoutes: AppRoute[];
  prefixes: Set<string>;
  /** Runs before a not-found handler, in an app that has a catch-all with a constraint of its own making. */
  beforeNotFound?: Intercept;
}

/** What a reply has to do if it fails. */
export const UNDO: unique symbol = Symbol.for('mimewise.undo');

const HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const;

const byServer = new WeakMap<object, AppRoutes>();

function undo(_request: unknown, reply: object, _error: unknown, done: () => void): void {
  (reply as { [UNDO]?: () => void })[UNDO]?.();
  done();
}

function* scopesUpFrom(app: FastifyInstance): Generator<FastifyInstance> {
  // A plugin's scope inherits from that of its parent.
  for (let scope = app; 'addHook' in scope; scope = Object.getPrototypeOf(scope)) yield scope;
}

/** Only the router can tell whether such a constraint matches, so a mount has to try, and may end up here. */
function watchNotFound(table: AppRoutes, scope: FastifyInstance): void {
  if (table.beforeNotFound) return;
  table.beforeNotFound = (_reply, next) => next();
  [...scopesUpFrom(scope)].at(-1)?.addHook('onRequest', (request, reply, done) => {
    if (!request.is404) return done();
    new Promise((resolve) => resolve(table.beforeNotFound?.(reply, done))).catch(done);
  });
}

function record(table: AppRoutes, scope: FastifyInstance, options: RouteOptions): void {
  const { url, method, constraints, handler, onError = [], config, schema } = options;
  const hooks = (): number => HOOKS.flatMap((name) => options[name] ?? []).length;
  let ownHandler = handler;
  const route: AppRoute = {
    scope,
    url,
    methods: [method].flat(),
    constraints,
    hasGuards: hooks() > 0 || config !== undefined || 'security' in Object(schema),
    steps: () => hooks() + Number(options.handler !== ownHandler),
    isSocket: Object(options).websocket === true,
  };
  (constraints?.mimewise ? table.ownRoutes : table.routes).push(route);
  if (!url.endsWith('*') || route.isSocket) return;
  options.onError = [undo, ...[onError].flat()];
  if (constraints?.mimewise) return;
  if (Object.keys(constraints ?? {}).some((name) => name !== 'host' && name !== 'version'))
    watchNotFound(table, scope);
  ownHandler = function (request, reply): unknown {
    const next = (): unknown => handler.call(this, request, reply);
    return route.intercept ? route.intercept(reply, next) : next();
  };
  // Tracers show it.
  options.handler = Object.defineProperty(ownHandler, 'name', { value: handler.name });
}

/** The routes of the app that a scope belongs to, as far as they have been declared, and listened for. */
export function routesOf(app: FastifyInstance): AppRoutes {
  const known = byServer.get(app.server);
  if (known) return known;
  const table: AppRoutes = { routes: [], ownRoutes: [], prefixes: new Set() };
  byServer.set(app.server, table);
  for (const scope of scopesUpFrom(app)) {
    scope.addHook('onRegister', ({ prefix }) => void table.prefixes.add(prefix));
    scope.addHook('onRoute', function (options) {
      record(table, this, options);
    });
  }
  return table;
}

subscribe('fastify.initialization', (message) => routesOf((message as { fastify: FastifyInstance }).fastify));
