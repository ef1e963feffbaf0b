import { type Address, addressAtDepth, decodedForRouting, wrongFramework } from '@mimewise/http/adapter';
import type {
  FastifyInstance,
  FastifyPluginCallback,
  FastifyRequest,
  RegisterOptions,
  RouteOptions,
} from 'fastify';

/** Fastify's own options, which may be passed to `register` together with mimewise's. */
export type FastifyOptions = RegisterOptions & Pick<RouteOptions, 'constraints'>;

/** Returns a request's address relative to the app's root, ignoring any mount. */
export function addressOf(request: FastifyRequest): Address {
  return addressAtDepth(request.originalUrl, decodedForRouting(request.url), 0);
}

/**
 * Runs a plugin factory. If the user registered the factory without calling it, `argument` is the app. `make` then runs
 * in a promise, because Fastify catches a plugin's rejection but not its exception.
 */
export function makePlugin<Plugin>(argument: unknown, make: () => Plugin): Plugin {
  return Object(argument).addHook ? (Promise.resolve().then(make) as Plugin) : make();
}

/**
 * Creates a plugin that acts on the scope that registers it, as fastify-plugin does. The options of `register` reach
 * `install` in two parts: mimewise's (undefined if there are none) and Fastify's own.
 */
export function sharedPlugin<Options extends object>(
  name: string,
  install: (app: FastifyInstance, pluginOptions: Options | undefined, fastifyOptions: FastifyOptions) => void,
): FastifyPluginCallback<Options & FastifyOptions> {
  const plugin: FastifyPluginCallback<Options & FastifyOptions> = (app, options, done) => {
    if (!app.addHook) return wrongFramework('Fastify', app);
    const { prefix, constraints, logLevel, logSerializers, ...pluginOptions } = options;
    try {
      const given = Object.entries(pluginOptions).filter(([, value]) => value !== undefined);
      install(app, given.length > 0 ? (Object.fromEntries(given) as Options) : undefined, {
        prefix,
        constraints,
        logLevel,
        logSerializers,
      });
    } catch (error) {
      return done(error as Error);
    }
    return done();
  };
  return Object.assign(plugin, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: name,
    [Symbol.for('plugin-meta')]: { name, fastify: '5.x' },
  });
}
