// The frameworks behind one interface, so that a scenario is written once. A test of one framework imports its file.
import { fastifyStack } from './fastify.ts';
import { fetchStack, honoStack } from './fetch.ts';
import { httpStack } from './http.ts';
import { STACKS } from './node.ts';

/** A Fastify plugin within a scope of its own, which has other ways in than the root. */
const scoped = (plugin) => async (app) => void app.register(plugin);

export const ALL_STACKS = [...STACKS, fastifyStack, honoStack, fetchStack];
export const HTTP2_STACKS = [
  { ...httpStack, name: 'node:http2', isHttp2: true },
  { ...fastifyStack, name: 'Fastify with http2', isHttp2: true },
];
export const SITE_STACKS = [
  ...ALL_STACKS,
  {
    ...fastifyStack,
    name: 'Fastify, in a plugin',
    staticAssets: (...args) => scoped(fastifyStack.staticAssets(...args)),
  },
];
