// Records the routes that an app declares. That can happen before any plugin runs, so recording starts when the app is
// created. It only observes: importing this module must not change an app that never registers `staticAssets`.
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
  /** Whether it was declared with hooks, or with metadata that a hook may act on, such as `config`. */
  hasGuards: boolean;
  /** Whether it is a route of @fastify/websocket, which calls the handler with a socket. */
  isSocket: boolean;
  /** Whether mimewise has appended its `preHandler` to the route's hooks. */
  hasOurHook: boolean;
  /**
   * An unreachable copy of this route, whose handler the `onRoute` hooks have wrapped in the same way. See `addStubRoute`.
   */
  stubRoute?: AppRoute | undefined;
}

/** An app's routes, and the prefixes of its plugins. */
export interface AppRoutes {
  routes: AppRoute[];
  /** The routes that mimewise has declared itself. */
  ownRoutes: AppRoute[];
  prefixes: Set<string>;
  /** Called for each route that is declared from now on, once all `onRoute` hooks have seen it. */
  onRoute?: (route: AppRoute) => void;
}

const HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const;

const byServer = new WeakMap<object, AppRoutes>();

/** Yields a plugin's scope and then each of its ancestors, up to the root app. */
export function* scopesUpFrom(app: FastifyInstance): Generator<FastifyInstance> {
  // A plugin's scope inherits from that of its parent.
  for (let scope = app; 'addHook' in scope; scope = Object.getPrototypeOf(scope)) yield scope;
}

/** Returns the route-level hooks that run before a route's handler. */
export function hooksOf(options: RouteOptions): unknown[] {
  return HOOKS.flatMap((name): unknown => options[name] ?? []);
}

/** Whether an `onRoute` hook has replaced a route's handler. */
export function isWrapped(route: AppRoute | undefined): boolean {
  return route?.options.handler !== route?.handler;
}

function record(table: AppRoutes, scope: FastifyInstance, options: RouteOptions): void {
  const { url, method, constraints, handler, config, schema } = options;
  const hasMetadata = config !== undefined || 'security' in Object(schema) || Object.keys(handler).length > 0;
  const route: AppRoute = {
    scope,
    url,
    methods: [method].flat(),
    options,
    declared: { ...options },
    handler,
    hasGuards: hasMetadata || hooksOf(options).length > 0,
    isSocket: Object(options).websocket === true,
    hasOurHook: false,
  };
  if (constraints?.mimewise) return void table.ownRoutes.push(route);
  table.routes.push(route);
  const { onRoute } = table;
  if (onRoute) scope.after(() => onRoute(route));
}

/** Returns the routes recorded so far for the app that a scope belongs to. The first call starts the recording. */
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
