// The app that every host runs, on the build, and what its responses must be.
const { createHash } = require('node:crypto');
const { Readable } = require('node:stream');
const zlib = require('node:zlib');

const noise = (size) => createHash('shake128', { outputLength: size / 2 }).digest('hex');
const [SMALL, LARGE] = [noise(3000), noise(600_000)];
const pieces = () => Readable.from(LARGE.match(/.{100000}/g).map((piece) => Buffer.from(piece)));

/** Path → the type, the text, and what the handler gives the framework. */
const ROUTES = {
  '/small': ['application/json', JSON.stringify({ SMALL }), () => ({ SMALL })],
  '/large': ['application/json', JSON.stringify({ LARGE }), () => ({ LARGE })],
  '/bytes.css': ['text/css', LARGE, () => Buffer.from(LARGE)],
  '/stream.css': ['text/css', LARGE, pieces],
};

/** The files that `root` must hold. */
const FILES = { 'small.css': SMALL, 'large.css': LARGE.repeat(10), 'large.mp4': LARGE.repeat(10) };

function expressApp(express, root, compress = true) {
  const { mimeMiddleware, staticAssets } = require('../../../dist/express.cjs');
  return express().use(
    mimeMiddleware({ compress }),
    staticAssets(root, { encodings: compress.encodings }),
    (req, res) => {
      const body = ROUTES[req.url][2]();
      if (body.pipe) body.pipe(res);
      else res.send(body);
    },
  );
}

function koaApp(Koa, root, compress = true) {
  const { mimeMiddleware, staticAssets } = require('../../../dist/koa.cjs');
  return new Koa()
    .use(mimeMiddleware({ compress }))
    .use(staticAssets(root, { encodings: compress.encodings }))
    .use((ctx) => {
      ctx.body = ROUTES[ctx.url][2]();
    });
}

const PATHS = [...Object.keys(ROUTES), ...Object.keys(FILES).map((name) => `/${name}`)];
const DECODERS = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync, zstd: zlib.zstdDecompressSync };
const digestOf = (body) => createHash('sha1').update(body).digest('hex');

/** The outline that the answer for a path must have. */
function expectedAt(path, coding = 'gzip') {
  const [type, text] = ROUTES[path] ?? ['text/css', FILES[path.slice(1)]];
  if (path.endsWith('.mp4'))
    return { path, status: 200, type: 'video/mp4', coding: undefined, digest: digestOf(text) };
  return { path, status: 200, type: `${type}; charset=utf-8`, coding, digest: digestOf(text) };
}

/** The outline of an answer. */
function outline(path, { status, headers, raw }) {
  const coding = headers['content-encoding'];
  return {
    path,
    status,
    type: headers['content-type'],
    coding,
    digest: digestOf(coding ? DECODERS[coding](raw) : raw),
  };
}

module.exports = { FILES, PATHS, ROUTES, expectedAt, expressApp, koaApp, outline };
