// However the URL is written, an upload that a real router or file server sends is sandboxed.
import Router from '@koa/router';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { STACKS } from '../support/stacks/node.ts';

const UPLOAD = '<script>uploaded()</script>';
const root = directoryOf({ 'uploads/index.html': UPLOAD, 'uploads/x.html': UPLOAD, 'x.html': 'ours' });
const untrusted = (path) => path.startsWith('/uploads/');

const targets = fc
  .tuple(
    fc.constantFrom('', '', '', '', '/', '/.', '/1/..', '/1/%2e%2e', '/1%2F..', '//host', 'http://host'),
    fc.constantFrom('/uploads', '/uploads', '/UPLOADS', '/%75ploads'),
    fc.array(
      fc.tuple(
        fc.constantFrom('/', '/', '/', '%2F', '\\', '%5c'),
        fc.constantFrom('1', 'x.html', '..', '%2e%2e', '.', '', '..%2F..%2Fx.html', '..%5C..%5Cx.html', ';a'),
      ),
      { maxLength: 3 },
    ),
    fc.constantFrom('', '', '/', '#', '?a=/../..'),
  )
  .map((parts) => parts.flat(2).join(''));

const ROUTERS = {
  express: (stack, send) => [stack.bare().get('/uploads/:id/:name', send), ['/uploads', send]],
  koa: (_stack, send) => [new Router().get('/uploads/:id/:name', send).get('/uploads/*rest', send).routes()],
  // Routing by the URL standard, as is usual without a framework.
  http: (_stack, send) => [
    (req, res, next) =>
      URL.parse(req.url, 'http://host')?.pathname.startsWith('/uploads/') ? send(req, res) : next(),
    ['/uploads', send],
  ],
};

describe.each(STACKS)('$name', (stack) => {
  test.each([
    ['its router', () => ROUTERS[stack.kind](stack, stack.reply({ body: Buffer.from(UPLOAD) }))],
    ['its file server', () => [stack.files(root)]],
    ['staticAssets', () => [stack.staticAssets(root)]],
  ])('through %s', async (_what, handlers) => {
    const { get } = await listen(stack.app(stack.mimeMiddleware({ untrusted }), ...handlers()));
    let uploadsSent = 0;
    await fc.assert(
      fc.asyncProperty(targets, async (target) => {
        const first = await get(target);
        const { text, headers } = first.status === 301 ? await get(first.headers.location) : first;
        if (text !== UPLOAD) return;
        uploadsSent++;
        expect(headers['content-security-policy']).toContain('sandbox');
      }),
      { numRuns: 200, examples: [['/uploads'], ['/uploads/1/..%2F..%2Fx.html']] },
    );
    expect(uploadsSent).toBeGreaterThan(5);
    for (const target of ['/x.html', '/uploads.html', '/My%20Caf%C3%A9/uploads/a;b%2Fc/'])
      expect((await get(target)).headers['content-security-policy'] ?? '').not.toContain('sandbox');
  });
});
