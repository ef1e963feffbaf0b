import { Readable } from 'node:stream';
import type { StaticOptions } from '@mimewise/http';
import {
  beforeHeaders,
  isPending,
  type Outcome,
  type Reply,
  Site,
  SiteResponse,
  siteSettings,
} from '@mimewise/http/adapter';
import type { FastifyPluginCallback, FastifyReply } from 'fastify';
import { UNDO } from './app-routes.ts';
import { type Handler, mount } from './mount.ts';
import { type FastifyOptions, makePlugin, sharedPlugin } from './plugin.ts';

function send(reply: FastifyReply & { [UNDO]?: () => void }, response: SiteResponse, outcome: Reply): void {
  const answer = response.prepare(outcome);
  if (!answer) return;
  const cookies = reply.raw.getHeader('set-cookie');
  if (cookies) reply.header('set-cookie', cookies);
  // If a hook fails, the error's page must not go out under the file's coding and lifetime.
  reply[UNDO] = () => response.withdraw(reply);
  // Fastify's own HEAD routes declare a length of 0 for anything but a stream.
  const body = answer.body ?? (reply.request.method === 'HEAD' ? Readable.from([]) : undefined);
  reply.code(answer.status).headers(answer.headers).send(body);
}

function handlerFor(site: Site, { setHeaders }: StaticOptions): Handler {
  return (reply, address, next) => {
    const { raw: res, request } = reply;
    // To where the site and `setHeaders` see them. The reply still reads them there, but adds cookies only to its own.
    for (const [name, value] of Object.entries(reply.getHeaders()))
      if (value !== undefined && name !== 'set-cookie' && value !== res.getHeader(name))
        reply.removeHeader(name).raw.setHeader(name, value);
    const response = new SiteResponse(request.raw, res, address, setHeaders);
    function deliver(outcome: Outcome): unknown {
      if (outcome.kind === 'reply') return send(reply, response, outcome);
      // At the last, since `reply.header` would replace it.
      if (outcome.vary) beforeHeaders(res, () => response.vary(outcome));
      if (outcome.kind === 'error') throw outcome.error;
      return next();
    }
    const outcome = site.answer(response.request, response);
    // A promise of nothing would have Fastify send nothing.
    return isPending(outcome) ? outcome.then((settled) => deliver(settled) ?? reply) : deliver(outcome);
  };
}

/** Serves the files under `root`, compressed once. It takes the place of @fastify/static. */
export function staticAssets(
  root: string | URL,
  options: StaticOptions = {},
): FastifyPluginCallback<StaticOptions & FastifyOptions> {
  return makePlugin(root, () => {
    const usual = new Site(siteSettings(root, options));
    return sharedPlugin<StaticOptions>('mimewise-static', (app, more, { prefix = '', ...forRoute }) => {
      const all = { ...options, ...more };
      const methods = all.fallthrough === false ? app.supportedMethods : ['GET', 'HEAD'];
      mount(
        app,
        prefix,
        methods,
        forRoute,
        handlerFor(more ? new Site(siteSettings(root, all)) : usual, all),
      );
    });
  });
}
