import { type Address, addressAtDepth, decodedForRouting, wrongFramework } from '@mimewise/http/adapter';
import type {
  FastifyInstance,
  FastifyPluginCallback,
  FastifyRequest,
  RegisterOptions,
  RouteOptions,
} from 'fastify';

/** Fastify's own options, which may stand beside ours in `register`. */
export type FastifyOptions = RegisterOptions & Pick<RouteOptions, 'constraints'>;

/** A request's address outside any mount. */
export function addressOf(request: FastifyRequest): Address {
  return addressAtDepth(request.originalUrl, decodedForRouting(request.url), 0);
}

/** Runs a factory. One that was registered uncalled is given the app, and Fastify catches only a rejection. */
export function makePlugin<Plugin>(argument: unknown, make: () => Plugin): Plugin {
  return Object(argument).addHook ? (Promise.resolve().then(make) as Plugin) : make();
}

/**
 * A plugin that acts on the scope that registers it, as those wrapped in fastify-plugin do. `install` gets the rest
 * of the options of `register`, if there are any, and then Fastify's own.
 */
export function sharedPlugin<Options extends object>(
  name: string,
  install: (app: FastifyInstance, ours: Options | undefined, fastifys: FastifyOptions) => void,
): FastifyPluginCallback<Options & FastifyOptions> {
  const plugin: FastifyPluginCallback<Options & FastifyOptions> = (app, options, done) => {
    if (!app.addHook) return wrongFramework('Fastify', app);
    const { prefix, constraints, logLevel, logSerializers, ...ours } = options;
    try {
      const given = Object.entries(ours).filter(([, value]) => value !== undefined);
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
