// What the stacks on Node's own response share.
import { Readable } from 'node:stream';

/** A reply's body, which may be given as a function that makes a new stream. */
export const made = (body) => (typeof body === 'function' ? body() : body);

/** Puts a reply's status and headers on a response. */
export function setHead(res, { status = 200, type, headers = {} }) {
  res.statusCode = status;
  if (type) res.setHeader('Content-Type', type);
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
}

/** Does what earlier middleware might: rewrites the URL and sets headers. */
export function prepare(req, res, { rewrite, headers = {} }) {
  if (rewrite) req.url = rewrite;
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
}

/** A stack whose middleware takes `req, res, next`. */
export function nodeStack(name, createApp, adapter, own) {
  return {
    name,
    ...adapter,
    bare: createApp,
    app(...middleware) {
      const app = createApp();
      for (const entry of middleware) app.use(...[entry].flat());
      return app.use((error, _req, res, _next) => {
        res.statusCode = error.status ?? 500;
        res.end('handled');
      });
    },
    mount: (prefix, middleware) => [prefix, middleware],
    reply: (reply) => (req, res) => {
      setHead(res, reply);
      const body = made(reply.body);
      if (body instanceof Readable) body.pipe(res);
      else own.send(req, res, body, reply.json);
    },
    raw: (handler) => (req, res) => handler(req, res),
    prelude: (prelude) => (req, res, next) => {
      prepare(req, res, prelude);
      if (prelude.status) res.statusCode = prelude.status;
      next();
    },
    before: (action) => (_req, res, next) => {
      action(res);
      next();
    },
    decision: (report) => (_req, res, next) => {
      report(() => adapter.mimeDecision(res));
      next();
    },
    ...own,
  };
}
