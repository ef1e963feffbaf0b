import type { MimeOptions } from '@mimewise/http';
import { createPolicy, named, type ResponseWatch, shortLived, watchResponse } from '@mimewise/http/adapter';
import type { FastifyPluginCallback, FastifyReply, onRequestHookHandler } from 'fastify';
import { detectFastifyStatic } from './fastify-static-detector.ts';
import { addressOf, type FastifyOptions, makePlugin, sharedPlugin } from './plugin.ts';

/** Wraps `reply.send`, where Fastify's default type can still be told from the app's choice. In `onSend` it cannot. */
function watchSend(watch: ResponseWatch, reply: FastifyReply): void {
  const { send } = reply;
  reply.send = shortLived((payload?: unknown) => {
    // The headers reach the raw response only after the hooks have run, so a send stays open until the next one begins.
    watch.endSend();
    const isContent = watch.beginSend(payload, reply.hasHeader('content-type') ? undefined : 'text/plain');
    // If an `onSend` hook adds an encoding later, this payload is still the uncompressed content.
    if (isContent && !reply.hasHeader('content-encoding')) watch.observed.isEncodedInApp = true;
    return send.call(reply, payload);
  });
}

/**
 * Returns a plugin that sets Content-Type, charset and Vary just before the headers are sent. With the `compress`
 * option, it also compresses the body.
 *
 * @example
 * ```js
 * import Fastify from 'fastify';
 * import { mimeMiddleware } from 'mimewise/fastify';
 *
 * const app = Fastify().register(mimeMiddleware());
 * app.get('/theme.css', async () => Buffer.from('a { color: red }'));
 * const { headers } = await app.inject('/theme.css');
 * headers['content-type']; // → 'text/css; charset=utf-8'
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): FastifyPluginCallback<MimeOptions & FastifyOptions> {
  return makePlugin(options, () => {
    const basePolicy = createPolicy(options);
    return named(
      'mimeMiddleware',
      sharedPlugin<MimeOptions>('mimewise-middleware', (app, registerOptions) => {
        const policy = registerOptions ? createPolicy({ ...options, ...registerOptions }) : basePolicy;
        const watchReply: onRequestHookHandler = (request, reply, done) => {
          const watch = watchResponse(request.raw, reply.raw, policy, request.originalUrl, () =>
            addressOf(request),
          );
          // A request that is routed again gets a new reply on the same response.
          if (watch.claim(reply)) {
            watchSend(watch, reply);
            watch.observed.route = shortLived(() => request.routeOptions.url);
            if ('sendFile' in reply) detectFastifyStatic(watch, reply);
          }
          done();
        };
        app.addHook('onRequest', named('mimeMiddleware', watchReply));
      }),
    );
  });
}
