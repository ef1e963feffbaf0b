// What an app declares. Routes are declared before any plugin runs, so they are listened for from the app's creation.
// This only reads: an app that never registers `staticAssets` must be exactly what it would be without the import.
import { subscribe } from 'node:diagnostics_channel';
import type { FastifyInstance, RouteOptions } from 'fastify';

/** One of the app's routes. */
export interface AppRoute {
  scope: FastifyInstance;
  url: string;
  methods: string[];
  /** The object that `onRoute` hooks get, and may have changed since. */
  options: RouteOptions;
  /** A copy of that object, as it was before those hooks. */
  declared: RouteOptions;
  /** Its handler, before any `onRoute` hook has wrapped it. */
  handler: RouteOptions['handler'];
  /** It was declared with hooks, or with something that a hook may go by. */
  hasGuards: boolean;
  /** @fastify/websocket calls its handler with a socket. */
  isSocket: boolean;
  /** A mount has added its hook to the route's own. */
  hasOurHook: boolean;
  /** A route that `onRoute` hooks have wrapped as they have this one. */
  twin?: AppRoute | undefined;
}

/** An app's routes, and the prefixes of its plugins. */
export interface AppRoutes {
  routes: AppRoute[];
  /** Those of mimewise's mounts. */
  ownRoutes: AppRoute[];
  prefixes: Set<string>;
  /** Hears of each further route, once all `onRoute` hooks have seen it. */
  onRoute?: (route: AppRoute) => void;
}

const HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const;

const byServer = new WeakMap<object, AppRoutes>();

/** A scope, and then each one that it lies in, up to the app itself. */
export function* scopesUpFrom(app: FastifyInstance): Generator<FastifyInstance> {
  // A plugin's scope inherits from that of its parent.
  for (let scope = app; 'addHook' in scope; scope = Object.getPrototypeOf(scope)) yield scope;
}

/** The hooks of a route's own that run before its handler. */
export function hooksOf(options: RouteOptions): unknown[] {
  return HOOKS.flatMap((name): unknown => options[name] ?? []);
}

/** Whether an `onRoute` hook has put another handler in the place of a route's own. */
export function isWrapped(route: AppRoute | undefined): boolean {
  return route?.options.handler !== route?.handler;
}

function record(table: AppRoutes, scope: FastifyInstance, options: RouteOptions): void {
  const { url, method, constraints, handler, config, schema } = options;
  const isMarked = config !== undefined || 'security' in Object(schema) || Object.keys(handler).length > 0;
  const route: AppRoute = {
    scope,
    url,
    methods: [method].flat(),
    options,
    declared: { ...options },
    handler,
    hasGuards: isMarked || hooksOf(options).length > 0,
    isSocket: Object(options).websocket === true,
    hasOurHook: false,
  };
  if (constraints?.mimewise) return void table.ownRoutes.push(route);
  table.routes.push(route);
  const { onRoute } = table;
  if (onRoute) scope.after(() => onRoute(route));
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
