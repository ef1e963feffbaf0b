import type { ServerResponse } from 'node:http';
import { finished, Readable } from 'node:stream';
import type { AssetStats, StaticOptions as NodeOptions, SendOptions } from '@mimewise/http';
import {
  type Address,
  ANSWERED,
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
  type TransformHtml,
} from '@mimewise/http/adapter';
import type { FastifyPluginCallback, FastifyReply, FastifyRequest } from 'fastify';
import type { Handler } from './dispatch.ts';
import { HtmlStream, needsHtmlStream } from './html-stream.ts';
import { mount, ROLLBACK } from './mount.ts';
import { addressOf, type FastifyOptions, makePlugin, sharedPlugin } from './plugin.ts';

/** Options of `staticAssets`. `setHeaders` is given Node's response, and `transformHtml` Fastify's request and reply. */
export interface StaticOptions<Res extends ServerResponse = ServerResponse>
  extends Omit<NodeOptions<Res>, 'transformHtml'> {
  /** Returns the text to send in place of an HTML file, for each request, or undefined to send the file. Default: none. */
  transformHtml?: TransformHtml<[request: FastifyRequest, reply: FastifyReply]> | undefined;
}

/** Options that are typed for `mimewise/http` fit too, although their `transformHtml` has other parameters. */
type Options = StaticOptions | Omit<NodeOptions, 'transformHtml'>;

type FileReply = FastifyReply & { [ROLLBACK]?: () => void };

function send(reply: FileReply, response: SiteResponse, outcome: Reply, isFromSendMethod = false): void {
  const answer = response.prepare(outcome);
  if (!answer) return;
  const cookies = reply.raw.getHeader('set-cookie');
  if (cookies) reply.header('set-cookie', cookies);
  // If a hook fails, the error response must not be sent with the file's Content-Encoding and Cache-Control.
  reply[ROLLBACK] = shortLived(() => response.rollback(reply));
  // Fastify's own HEAD routes declare a length of 0 for anything but a stream.
  const body =
    answer.text ?? answer.body ?? (reply.request.method === 'HEAD' ? Readable.from([]) : undefined);
  const { send: sendBody } = reply;
  if (isFromSendMethod) rollbackOnNextSend(reply);
  reply.code(answer.status).headers({ ...answer.headers });
  sendBody.call(reply, needsHtmlStream(answer) ? new HtmlStream(reply, answer) : body);
}

/**
 * Rolls back a file's headers if `reply.send` is called again, which shows that sending the file failed. This is for
 * the app's own routes: only a mount's route and a catch-all over it have the `onError` hook that runs `ROLLBACK`.
 */
function rollbackOnNextSend(reply: FileReply): void {
  const { send: answer, [ROLLBACK]: rollback } = reply;
  reply[ROLLBACK] = shortLived(() => {
    reply.send = answer;
    // Fastify has already removed the file's type, so any type here was set by the error handler.
    const type = reply.getHeader('content-type');
    rollback?.();
    if (type) reply.header('content-type', type);
  });
  reply.send = shortLived((payload?: unknown) => {
    reply[ROLLBACK]?.();
    return answer.call(reply, payload);
  });
}

/**
 * Moves the reply's headers to the raw response, where the site and `setHeaders` see them and the reply can still read
 * them. Set-Cookie stays, because the reply appends cookies only to its own copy.
 */
function moveHeadersToRaw(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders()))
    if (value !== undefined && name !== 'set-cookie' && value !== reply.raw.getHeader(name))
      reply.removeHeader(name).raw.setHeader(name, value);
}

function createResponse(reply: FastifyReply, address: Address, options: StaticOptions): SiteResponse {
  moveHeadersToRaw(reply);
  const response = new SiteResponse(reply.request.raw, reply.raw, address, options.setHeaders);
  if (options.transformHtml)
    response.transformCaller = async (transform, html) => {
      // `reply.sent` stays false while an asynchronous `onSend` hook runs, so the call itself is noted.
      const { send: sendBody } = reply;
      let isAnswered = false;
      reply.send = shortLived((payload?: unknown) => {
        isAnswered = true;
        return sendBody.call(reply, payload);
      });
      const result = await transform(html, reply.request, reply);
      if (isAnswered || reply.sent || reply.raw.headersSent) return ANSWERED;
      moveHeadersToRaw(reply);
      return result;
    };
  return response;
}

function handlerFor(site: Site, options: StaticOptions): Handler {
  // Vary is added just before the headers are sent, since a later `reply.header('vary', …)` would replace it.
  const addVary = (response: SiteResponse, { raw }: FastifyReply, miss: Pass): void =>
    void (miss.vary && beforeHeaders(raw, () => response.vary(miss)));
  const finds: Handler['finds'] = (reply, address) => {
    const response = new SiteResponse(reply.request.raw, reply.raw, address, undefined);
    return andThen(site.checkForMiss(response.request, response), (miss) => {
      if (miss) addVary(response, reply, miss);
      return !miss;
    });
  };
  const serve: Handler['serve'] = (reply, address, next) => {
    const response = createResponse(reply, address, options);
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

/** Methods of the plugin that `staticAssets` returns. They use the options of its most recent `register`, if any. */
export interface AssetMethods {
  /**
   * Sends the file at `name`, relative to the root. Resolves when the response has ended, and rejects with a 404 error
   * if there is no such file.
   */
  send(reply: AnyReply, name: string, options?: SendOptions): Promise<void>;
  /**
   * Returns a file's URL with a hash of its content, such as `/css/app.5f3a9c1e4b7d20aa.css`, which browsers may cache
   * for a year. It needs the `publicPath` option, and works without `this`.
   */
  url(this: void, name: string): string;
  /** Returns statistics about the cache. */
  stats(): AssetStats;
}

/** A reply of any route, whatever its server, schema and type provider. */
type AnyReply = Pick<FastifyReply, 'statusCode' | 'sent' | 'hasHeader'>;

/**
 * Returns a plugin that serves the files under `root`, compressing each only once. It replaces @fastify/static.
 *
 * @example
 * ```js
 * import Fastify from 'fastify';
 * import { staticAssets } from 'mimewise/fastify';
 *
 * const app = Fastify().register(staticAssets('public'), { prefix: '/assets' });
 * const { headers } = await app.inject('/assets/style.css');
 * headers['content-type']; // → 'text/css; charset=utf-8'
 * ```
 */
export function staticAssets(
  root: string | URL,
  options: Options = {},
): FastifyPluginCallback<Options & FastifyOptions> & AssetMethods {
  return makePlugin(root, () => {
    const base = { site: new Site(siteSettings(root, options)), merged: options as StaticOptions };
    let current = base;
    const plugin = sharedPlugin<StaticOptions>(
      'mimewise-static',
      (app, registerOptions, { prefix = '', ...routeOptions }) => {
        const merged = { ...options, ...registerOptions };
        current = registerOptions ? { site: new Site(siteSettings(root, merged)), merged } : base;
        const methods = merged.fallthrough === false ? app.supportedMethods : ['GET', 'HEAD'];
        mount(app, prefix, methods, routeOptions, handlerFor(current.site, merged));
      },
    );
    async function sendFile(reply: FileReply, name: string, sendOptions?: SendOptions): Promise<void> {
      if (!reply?.getHeaders || !reply.request)
        throw new TypeError('send: expected the reply first, as in send(reply, name)');
      // An error handler may be sending this file in place of one that failed.
      reply[ROLLBACK]?.();
      const response = createResponse(reply, addressOf(reply.request), current.merged);
      send(reply, response, await current.site.send(response.request, response, name, sendOptions), true);
      // If the handler returned before the response ended, Fastify would send an empty one. An aborted response is not
      // an error here, since Fastify logs it.
      await new Promise((resolve) => finished(reply.raw, resolve));
      // After a disconnect the reply counts as unsent, so Fastify would run the route's handler even though a hook had
      // refused the request by sending this file.
      if (!reply.sent) reply.hijack();
    }
    return Object.assign(named('staticAssets', plugin), {
      send: (reply: FastifyReply, name: string, sendOptions?: SendOptions) =>
        catchUnhandled(sendFile(reply, name, sendOptions), (error) => reply.send(error)),
      url: (name) => current.site.url(name),
      stats: () => current.site.stats(),
    } as AssetMethods);
  });
}
