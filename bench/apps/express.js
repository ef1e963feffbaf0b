// Express, and node:http, which takes the same middleware.
import { hash } from 'node:crypto';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { brotliCompressSync } from 'node:zlib';
import { requirePeer } from '../peers/index.js';
import { BROTLI_4, filesIn, ROUTES } from './content.js';

const require = createRequire(import.meta.url);

const fromMemory = (files) => (req, res) => {
  const { headers, body } = files.get(req.url);
  res.writeHead(200, headers).end(body);
};

/** The floor for compressing once: no negotiation, no rules and no bound. */
const onlyHashing = (kept) => (_req, res, next) => {
  const end = res.end.bind(res);
  Object.assign(res, {
    end(body) {
      const key = hash('sha256', body);
      if (!kept.has(key)) kept.set(key, brotliCompressSync(body, BROTLI_4));
      const bytes = kept.get(key);
      res.setHeader('Content-Encoding', 'br').setHeader('Content-Length', bytes.length);
      return end(bytes);
    },
  });
  next();
};

export function serverOf({ stack, use, root, options, compress, mounts }, { mimeMiddleware, staticAssets }) {
  const makers = {
    mimeMiddleware: () => mimeMiddleware({ compress }),
    staticAssets: () => staticAssets(root, options),
    vary: () => (_req, res, next) => {
      res.setHeader('Vary', 'Accept-Encoding');
      next();
    },
    'only hashing': () => onlyHashing(new Map()),
    'the same from memory': () => fromMemory(filesIn(root)),
    'from memory, no validators': () => fromMemory(filesIn(root, true)),
    compression: () => require('compression')({ brotli: BROTLI_4 }),
    'the serve-static drop-in': () => require('mimewise/compat/serve-static')(root),
    'express.static': () => require('express').static(root),
    sirv: () => require('sirv')(root, { brotli: true, etag: true }),
    'express-static-gzip': () =>
      requirePeer('express-static-gzip')(root, { enableBrotli: true, orderPreference: ['br'] }),
  };
  const middleware = () => use.map((name) => makers[name]());
  if (stack === 'http') {
    const [only] = middleware();
    return createServer((req, res) => only(req, res, () => res.writeHead(404).end()));
  }
  const app = require('express')();
  for (const handler of middleware()) app.use(handler);
  for (let mount = 0; mount < mounts; mount++) app.use(`/${mount}`, middleware());
  for (const [path, value] of Object.entries(ROUTES)) app.get(path, (_req, res) => res.send(value()));
  return createServer(app);
}
