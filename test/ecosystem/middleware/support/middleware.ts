// Third-party middleware, set up as its README shows. Each entry makes a new instance, given the app.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import koaCors from '@koa/cors';
import koaEtag from '@koa/etag';
import apicache from 'apicache';
import historyFallback from 'connect-history-api-fallback';
import inject from 'connect-inject';
import livereload from 'connect-livereload';
import timeout from 'connect-timeout';
import cookieParser from 'cookie-parser';
import cookieSession from 'cookie-session';
import cors from 'cors';
import interceptor from 'express-interceptor';
import minify from 'express-minify';
import minifyHtml from 'express-minify-html-2';
import modifyResponse from 'express-modify-response';
import mung from 'express-mung';
import { rateLimit } from 'express-rate-limit';
import session from 'express-session';
import rewrite from 'express-urlrewrite';
import expressWinston from 'express-winston';
import helmet from 'helmet';
import koaBodyParser from 'koa-bodyparser';
import koaCash from 'koa-cash';
import conditionalGet from 'koa-conditional-get';
import koaHelmet from 'koa-helmet';
import koaHtmlMinifier from 'koa-html-minifier';
import koaJson from 'koa-json';
import koaLivereload from 'koa-livereload';
import koaLogger from 'koa-logger';
import koaRange from 'koa-range';
import koaResponseTime from 'koa-response-time';
import koaRewrite from 'koa-rewrite';
import { createSession } from 'koa-session';
import { historyApiFallback } from 'koa2-connect-history-api-fallback';
import morgan from 'morgan';
import { pinoHttp } from 'pino-http';
import responseTime from 'response-time';
import favicon from 'serve-favicon';
import winston from 'winston';
import { ROOT } from './content.ts';

const DISCARD = { write() {} };
export const BANNER = '<p>Banner</p>';

const withBanner = (html) => html.replace('</body>', `${BANNER}</body>`);
const isHtml = (res) => /text\/html/.test(res.getHeader('content-type'));

function logIn(req, _res, next) {
  req.session.user = 'ann';
  next();
}

export const EXPRESS_MIDDLEWARE = {
  apicache: () => apicache.newInstance({}).middleware('1 minute'),
  'connect-history-api-fallback': () => historyFallback(),
  // It would take any chunk of a video that has `<x>` in it for HTML.
  'connect-inject': () => inject({ snippet: BANNER, ignore: ['.js', '.css', '.png', '.mp4'] }),
  // With the default rules, the place of the script depends on where the first chunk ends.
  'connect-livereload': () =>
    livereload({ rules: [{ match: /<\/body>/, fn: (tag, script) => script + tag }] }),
  'connect-timeout': () => timeout('20s'),
  'cookie-parser': () => cookieParser(),
  'cookie-session': () => [cookieSession({ secret: 'test' }), logIn],
  cors: () => cors({ origin: true }),
  'express-interceptor': () =>
    interceptor((_req, res) => ({
      isInterceptable: () => isHtml(res),
      intercept: (html, send) => send(withBanner(html)),
    })),
  'express-minify': () => minify(),
  'express-minify-html-2': () => minifyHtml({ override: true, htmlMinifier: { collapseWhitespace: true } }),
  'express-modify-response': () =>
    modifyResponse(
      (_req, res) => isHtml(res),
      (_req, _res, body) => withBanner(body.toString()),
    ),
  'express-mung': () => mung.json((body) => ({ ...body, munged: true })),
  'express-rate-limit': () => rateLimit({ limit: 100 }),
  'express-session': () => [session({ secret: 'test', resave: false, saveUninitialized: true }), logIn],
  'express-urlrewrite': () => rewrite('/old/*', '/$1'),
  'express-winston': () =>
    expressWinston.logger({
      transports: [new winston.transports.Console({ silent: true })],
      responseWhitelist: ['statusCode', 'body'],
    }),
  helmet: () => helmet(),
  morgan: () => morgan('combined', { stream: DISCARD }),
  'pino-http': () => pinoHttp({}, DISCARD),
  'response-time': () => responseTime(),
  'serve-favicon': () => favicon(join(ROOT, 'logo.png')),
};

/** Koa middleware that reads each HTML body and replaces it, as apps write by hand. */
export const rewriteHtml = (change) => async (ctx, next) => {
  await next();
  if (!ctx.body || !ctx.response.is('html')) return;
  const body = ctx.body instanceof Readable ? await buffer(ctx.body) : ctx.body;
  ctx.body = change(body.toString(), ctx);
};

/** The nonce depends on the request alone, so that two apps can be compared. */
export const nonceOf = (requestId = '') => createHash('sha1').update(requestId).digest('hex');

export const KOA_MIDDLEWARE = {
  '@koa/cors': () => koaCors(),
  'a ctx.body replacement': () => rewriteHtml(withBanner),
  'a nonce for each request': () =>
    rewriteHtml((html, ctx) => html.replace('<h1>', `<h1 nonce="${nonceOf(ctx.get('x-request-id'))}">`)),
  'koa-bodyparser': () => koaBodyParser(),
  'koa-cash': () => {
    const store = new Map();
    return [
      koaCash({ get: (key) => store.get(key), set: (key, value) => store.set(key, value) }),
      async (ctx, next) => (await ctx.cashed()) || next(),
    ];
  },
  'koa-conditional-get': () => conditionalGet(),
  '@koa/etag': () => [conditionalGet(), koaEtag()],
  'koa-helmet': () => koaHelmet(),
  'koa-html-minifier': () => koaHtmlMinifier({ collapseWhitespace: true }),
  'koa-json': () => koaJson(),
  'koa-livereload': () => koaLivereload(),
  'koa-logger': () => koaLogger(() => {}),
  'koa-range': () => koaRange,
  'koa-response-time': () => koaResponseTime(),
  'koa-rewrite': () => koaRewrite(/^\/old(\/.*)/, '$1'),
  'koa-session': (app) => [
    createSession({ signed: false }, app),
    (ctx, next) => {
      ctx.session.user = 'ann';
      return next();
    },
  ],
  'koa2-connect-history-api-fallback': () => historyApiFallback(),
};
