// A request that is routed twice has two replies, and only one of them is sent.
import { types } from 'node:util';
import type { FastifyReply } from 'fastify';

const FORBIDS_SHARING = /private|no-store/i;

/**
 * Passes an error to the reply's error handler. Other values are wrapped, since Fastify would send them as the body.
 */
export function sendError(reply: FastifyReply, error: unknown): void {
  reply.send(types.isNativeError(error) ? error : new Error(String(error)));
}

/**
 * Copies the headers that one route's hooks have set onto another route's reply. Returns a function that undoes this.
 */
export function copyHeaders(from: FastifyReply, to: FastifyReply): () => void {
  const earlier = to.getHeaders();
  const copied = Object.entries(from.getHeaders()).filter(
    ([name, value]) =>
      value !== earlier[name] && !(name === 'cache-control' && FORBIDS_SHARING.test(`${earlier[name]}`)),
  );
  for (const [name, value] of copied)
    to.removeHeader(name).header(
      name,
      name === 'set-cookie' ? [...new Set([earlier[name] ?? [], value].flat())] : value,
    );
  return () => {
    for (const [name] of copied) {
      // Early releases of Fastify 5 leave a header on the raw response.
      to.removeHeader(name).raw.removeHeader(name);
      if (earlier[name] !== undefined) to.header(name, earlier[name]);
    }
  };
}
