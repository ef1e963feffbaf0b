import { finished, Readable } from 'node:stream';
import type { AssetStats, SendOptions, StaticOptions } from '@mimewise/http';
import {
  type Address,
  andThen,
  beforeHeaders,
  catchUnhandled,
  isPending,
  named,
  type Outcome,
  type Pass,
  type Reply,
  Site,
  SiteResponse,
  shortLived,
  siteSettings,
} from '@mimewise/http/adapter';
import type { FastifyPluginCallback, FastifyReply } from 'fastify';
import type { Handler } from './dispatch.ts';
import { mount, UNDO } from './mount.ts';
import { isPage, PageStream } from './page-stream.ts';
import { addressOf, type FastifyOptions, makePlugin, sharedPlugin } from './plugin.ts';

type FileReply = FastifyReply & { [UNDO]?: () => void };

function send(reply: FileReply, response: SiteResponse, outcome: Reply, isChosen = false): void {
  const answer = response.prepare(outcome);
  if (!answer) return;
  const cookies = reply.raw.getHeader('set-cookie');
  if (cookies) reply.header('set-cookie', cookies);
  // If a hook fails, the error's page must not go out under the file's coding and lifetime.
  reply[UNDO] = shortLived(() => response.rollback(reply));
  // Fastify's own HEAD routes declare a length of 0 for anything but a stream.
  const body = answer.body ?? (reply.request.method === 'HEAD' ? Readable.from([]) : undefined);
  const { send: sendBody } = reply;
  if (isChosen) undoOnNextAnswer(reply);
  reply.code(answer.status).headers({ ...answer.headers });
  sendBody.call(reply, isPage(answer) ? new PageStream(reply, answer) : body);
}

/** Only a mount's route and a catch-all over it have the hook that runs `UNDO`. On any other, a second answer shows that the file failed. */
function undoOnNextAnswer(reply: FileReply): void {
  const { send: answer, [UNDO]: rollback } = reply;
  reply[UNDO] = shortLived(() => {
    reply.send = answer;
    // Fastify has dropped the file's type, so this is the error handler's.
    const type = reply.getHeader('content-type');
    rollback?.();
    if (type) reply.header('content-type', type);
  });
  reply.send = shortLived((payload?: unknown) => {
    reply[UNDO]?.();
    return answer.call(reply, payload);
  });
}

function responseOf(reply: FastifyReply, address: Address, { setHeaders }: StaticOptions): SiteResponse {
  const { raw: res, request } = reply;
  // To where the site and `setHeaders` see them. The reply still reads them there, but adds cookies only to its own.
  for (const [name, value] of Object.entries(reply.getHeaders()))
    if (value !== undefined && name !== 'set-cookie' && value !== res.getHeader(name))
      reply.removeHeader(name).raw.setHeader(name, value);
  return new SiteResponse(request.raw, res, address, setHeaders);
}

function handlerFor(site: Site, options: StaticOptions): Handler {
  // It is set at the last moment, since `reply.header` would replace it.
  const addVary = (response: SiteResponse, { raw }: FastifyReply, miss: Pass): void =>
    void (miss.vary && beforeHeaders(raw, () => response.vary(miss)));
  const finds: Handler['finds'] = (reply, address) => {
    const response = new SiteResponse(reply.request.raw, reply.raw, address, undefined);
    return andThen(site.missOf(response.request, response), (miss) => {
      if (miss) addVary(response, reply, miss);
      return !miss;
    });
  };
  const serve: Handler['serve'] = (reply, address, next) => {
    const response = responseOf(reply, address, options);
    function deliver(outcome: Outcome): Promise<void> | undefined {
      if (outcome.kind === 'reply') return void send(reply, response, outcome);
      addVary(response, reply, outcome);
      if (outcome.kind === 'error') throw outcome.error;
      return next();
    }
    const outcome = site.answer(response.request, response);
    return isPending(outcome) ? outcome.then(deliver) : deliver(outcome);
  };
  return { finds, serve };
}

/** What `staticAssets` returns has these too. They go by the options of its last `register`, if it has had one. */
export interface AssetMethods {
  /** Sends a file by its name inside the root. It resolves when the response is over, and rejects with a 404 for a miss. */
  send(reply: AnyReply, name: string, options?: SendOptions): Promise<void>;
  /** How its cache is doing. */
  stats(): AssetStats;
}

/** A reply of any route, whatever its server, schema and type provider. */
type AnyReply = Pick<FastifyReply, 'statusCode' | 'sent' | 'hasHeader'>;

/** Serves the files under `root`, compressed once. It takes the place of @fastify/static. */
export function staticAssets(
  root: string | URL,
  options: StaticOptions = {},
): FastifyPluginCallback<StaticOptions & FastifyOptions> & AssetMethods {
  return makePlugin(root, () => {
    const usual = { site: new Site(siteSettings(root, options)), all: options };
    let last = usual;
    const plugin = sharedPlugin<StaticOptions>(
      'mimewise-static',
      (app, more, { prefix = '', ...forRoute }) => {
        const all = { ...options, ...more };
        last = more ? { site: new Site(siteSettings(root, all)), all } : usual;
        const methods = all.fallthrough === false ? app.supportedMethods : ['GET', 'HEAD'];
        mount(app, prefix, methods, forRoute, handlerFor(last.site, all));
      },
    );
    async function sendFile(reply: FileReply, name: string, how?: SendOptions): Promise<void> {
      if (!reply?.getHeaders || !reply.request)
        throw new TypeError('send: expected the reply first, as in send(reply, name)');
      // An error handler may send its page in place of a file that failed.
      reply[UNDO]?.();
      const response = responseOf(reply, addressOf(reply.request), last.all);
      send(reply, response, await last.site.send(response.request, response, name, how), true);
      // Until then, Fastify would take the handler's end for an empty answer. A cut is for it to log.
      await new Promise((over) => finished(reply.raw, over));
      // If the client has left, Fastify would go on from a hook that refused it to the route's handler.
      if (!reply.sent) reply.hijack();
    }
    return Object.assign(named('staticAssets', plugin), {
      send: (reply: FastifyReply, name: string, how?: SendOptions) =>
        catchUnhandled(sendFile(reply, name, how), (error) => reply.send(error)),
      stats: () => last.site.stats(),
    } as AssetMethods);
  });
}
