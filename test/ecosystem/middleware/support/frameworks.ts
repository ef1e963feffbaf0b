// Express and Koa behind one interface, each with its usual file server and compressor and with ours.
import { get } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import koaEjs from '@koa/ejs';
import Router from '@koa/router';
import { send as koaSend } from '@koa/send';
import * as forExpress from '@mimewise/express';
import * as forKoa from '@mimewise/koa';
import compression from 'compression';
import ejs from 'ejs';
import express5 from 'express';
import expressHttpProxy from 'express-http-proxy';
import express4 from 'express4';
import { createProxyMiddleware } from 'http-proxy-middleware';
import Koa3 from 'koa';
import koaCompress from 'koa-compress';
import koaProxies from 'koa-proxies';
import koaStatic from 'koa-static';
import Koa2 from 'koa2';
import compressionDropIn from '../../../../packages/express/src/compat/compression.ts';
import serveStaticDropIn from '../../../../packages/express/src/compat/serve-static.ts';
import koaCompressDropIn from '../../../../packages/koa/src/compat/koa-compress.ts';
import koaStaticDropIn from '../../../../packages/koa/src/compat/koa-static.ts';
import { ROOT, VIEWS } from './content.ts';
import { EXPRESS_MIDDLEWARE, KOA_MIDDLEWARE } from './middleware.ts';

const halves = (body) => [body.slice(0, body.length >> 1), body.slice(body.length >> 1)];
const byteStream = ({ bytes }) => Readable.from(halves(bytes), { objectMode: false });
const stringStream = ({ text, bytes }) => Readable.from(halves(text ?? bytes));

/** Ways to answer on Node's own response. `upstream` is the URL of a server that sends the content as HTML. */
const RAW_HANDLERS = {
  'res.end': (content) => (_req, res) => res.end(content.text ?? content.bytes),
  'writeHead and end': (content) => (_req, res) => {
    res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Length': content.bytes.length });
    res.end(content.text ?? content.bytes);
  },
  'untyped writeHead and writes': (content) => (_req, res) => {
    res.writeHead(200);
    for (const half of halves(content.bytes)) res.write(half);
    res.end();
  },
  'a hand-written proxy': (_content, upstream) => (_req, res) =>
    get(upstream, (up) => {
      res.writeHead(up.statusCode, up.headers);
      up.pipe(res);
    }),
};

const EXPRESS_HANDLERS = {
  ...RAW_HANDLERS,
  'res.send': (content) => (_req, res) => res.send(content.text ?? content.bytes),
  'a Buffer': (content) => (_req, res) => res.send(content.bytes),
  'a Buffer as text/html': (content) => (_req, res) =>
    res.setHeader('Content-Type', 'text/html').send(content.bytes),
  'a byte stream': (content) => (_req, res) => byteStream(content).pipe(res),
  'a byte stream as text/html': (content) => (_req, res) =>
    byteStream(content).pipe(res.setHeader('Content-Type', 'text/html')),
  'a string stream': (content) => (_req, res) => stringStream(content).pipe(res),
  JSON: (content) => (_req, res) => res.json({ text: content.text }),
  'an EJS view': (content) => (_req, res) => res.render('page', { text: content.text }),
  sendFile: () => (_req, res) => res.sendFile(join(ROOT, 'index.html')),
  'http-proxy-middleware': (_content, target) => createProxyMiddleware({ target }),
  'express-http-proxy': (_content, upstream) => expressHttpProxy(upstream),
};

const koaBody = (bodyOf, type?) => (content) => (ctx) => {
  if (type) ctx.set('Content-Type', type);
  ctx.body = bodyOf(content);
};

const withoutKoa =
  (makeHandler) =>
  (...args) =>
  (ctx) => {
    ctx.respond = false;
    ctx.status = 200;
    makeHandler(...args)(ctx.req, ctx.res);
  };

const KOA_HANDLERS = {
  ...Object.fromEntries(Object.entries(RAW_HANDLERS).map(([name, make]) => [name, withoutKoa(make)])),
  'ctx.body': koaBody(({ text, bytes }) => text ?? bytes),
  'a Buffer': koaBody(({ bytes }) => bytes),
  'a Buffer as text/html': koaBody(({ bytes }) => bytes, 'text/html'),
  'a byte stream': koaBody(byteStream),
  'a byte stream as text/html': koaBody(byteStream, 'text/html'),
  'a string stream': koaBody(stringStream),
  JSON: koaBody(({ text }) => ({ text })),
  'an EJS view': (content) => (ctx) => ctx.render('page', { text: content.text }),
  sendFile: () => (ctx) => koaSend(ctx, 'index.html', { root: ROOT }),
  'koa-proxies': (_content, target) => koaProxies('/', { target }),
};

const expressFramework = (name, express) => ({
  name,
  ...forExpress,
  middleware: EXPRESS_MIDDLEWARE,
  handlers: EXPRESS_HANDLERS,
  usual: { files: express.static, compressor: compression },
  dropIns: { files: serveStaticDropIn, compressor: compressionDropIn },
  route: (pattern, handler) => express.Router().get(pattern, handler),
  app(chainFor) {
    const app = express().engine('ejs', ejs.renderFile).set('view engine', 'ejs').set('views', VIEWS);
    // In any other environment Express prints each error.
    return app.set('env', 'test').use(chainFor(app).flat(2));
  },
});

const koaFramework = (name, Koa) => ({
  name,
  ...forKoa,
  middleware: KOA_MIDDLEWARE,
  handlers: KOA_HANDLERS,
  usual: { files: koaStatic, compressor: koaCompress },
  dropIns: { files: koaStaticDropIn, compressor: koaCompressDropIn },
  route: (pattern, handler) => new Router().get(pattern, handler).routes(),
  app(chainFor) {
    const app = Object.assign(new Koa(), { silent: true });
    koaEjs(app, { root: VIEWS, layout: false, viewExt: 'ejs' });
    for (const middleware of chainFor(app).flat(2)) app.use(middleware);
    return app.callback();
  },
});

export const EXPRESS = [expressFramework('Express 4', express4), expressFramework('Express 5', express5)];
export const KOA = [koaFramework('Koa 2', Koa2), koaFramework('Koa 3', Koa3)];
export const FRAMEWORKS = [...EXPRESS, ...KOA];

/** What Chromium sends for a navigation. */
export const BROWSER = {
  accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8',
  'accept-encoding': 'gzip, deflate, br, zstd',
};

/** The headers with which a browser revalidates a response. */
export const validatorsOf = ({ headers }) => ({
  ...(headers.etag && { 'if-none-match': headers.etag }),
  ...(headers['last-modified'] && { 'if-modified-since': headers['last-modified'] }),
});
