import type { MimeOptions } from '@mimewise/http';
import { createPolicy, named, type ResponseWatch, shortLived, watchResponse } from '@mimewise/http/adapter';
import type { FastifyPluginCallback, FastifyReply, onRequestHookHandler } from 'fastify';
import { watchFileSender } from './file-sender.ts';
import { addressOf, type FastifyOptions, makePlugin, sharedPlugin } from './plugin.ts';

/** In `onSend`, Fastify's default type and the app's choice look alike; on entry here they do not. */
function watchSend(watch: ResponseWatch, reply: FastifyReply): void {
  const { send } = reply;
  reply.send = shortLived((payload?: unknown) => {
    // The headers reach the response only after the hooks, so an earlier send ends with the next.
    watch.endSend();
    const isContent = watch.beginSend(payload, reply.hasHeader('content-type') ? undefined : 'text/plain');
    // If an `onSend` hook adds an encoding later, this payload is still the plain content.
    if (isContent && !reply.hasHeader('content-encoding')) watch.observed.isEncodedInApp = true;
    return send.call(reply, payload);
  });
}

/** Sets Content-Type, charset and Vary when the headers go out, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): FastifyPluginCallback<MimeOptions & FastifyOptions> {
  return makePlugin(options, () => {
    const usual = createPolicy(options);
    return named(
      'mimeMiddleware',
      sharedPlugin<MimeOptions>('mimewise-middleware', (app, more) => {
        const policy = more ? createPolicy({ ...options, ...more }) : usual;
        const watchReply: onRequestHookHandler = (request, reply, done) => {
          const watch = watchResponse(request.raw, reply.raw, policy, request.originalUrl, () =>
            addressOf(request),
          );
          // A request that is routed again gets a new reply on the same response.
          if (watch.claim(reply)) {
            watchSend(watch, reply);
            watch.observed.route = shortLived(() => request.routeOptions.url);
            if ('sendFile' in reply) watchFileSender(watch, reply);
          }
          done();
        };
        app.addHook('onRequest', named('mimeMiddleware', watchReply));
      }),
    );
  });
}
