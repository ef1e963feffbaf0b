// One app on the build, for whichever runtime starts it: app.js <root> <upstream URL>
import { join } from 'node:path';
import process from 'node:process';
import { Hono } from 'hono';
import { mimeMiddleware, staticAssets } from '../../../dist/hono.js';

const { Bun, Deno } = globalThis;
const [root, upstream] = process.argv.slice(2);
const bytes = (text) => new TextEncoder().encode(text);
let cancelled = 0;

const app = new Hono();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(root));
app.get('/bytes.css', () => new Response(bytes('a{}'.repeat(1000))));
app.get('/whole.css', () => new Response(bytes('a{}'.repeat(20_000))));
app.get('/text/:name', (c) => c.text('<script>alert(1)</script>'));
app.get('/json', (c) => c.json({ a: 1 }));
app.get(
  '/cookies',
  () =>
    new Response(bytes('a'), {
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
        ['content-type', 'text/css'],
      ],
    }),
);
app.get('/proxy/:coding', (c) => fetch(`${upstream}/${c.req.param('coding')}`));
app.get('/undecoded/:coding', (c) =>
  fetch(`${upstream}/${c.req.param('coding')}`, {
    decompress: false,
    headers: { 'accept-encoding': 'identity' },
  }),
);
app.get(
  '/stalls.css',
  () =>
    new Response(
      new ReadableStream({
        start: (controller) => controller.enqueue(bytes('a{}')),
        cancel: () => void cancelled++,
      }),
    ),
);
app.get('/cancelled', (c) => c.json(cancelled));
app.get('/pid', (c) => c.json(process.pid));
app.get(
  '/lazy',
  () => new Response(Bun?.file(join(root, 'a.css')) ?? new Blob(['a{}'], { type: 'text/css' })),
);
app.get('/lazy/:name', (c) => new Response(Bun?.file(join(root, c.req.param('name')))));
app.get('/overwrite', async (c) => {
  const reader = (await app.request('/a.css')).body.getReader();
  for (let read = await reader.read(); !read.done; read = await reader.read()) read.value.fill(0);
  return c.text('done');
});
app.get('/socket', (c) => {
  if (Bun) return c.env.upgrade(c.req.raw) && new Response(null);
  const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
  socket.onopen = () => socket.send('hello');
  return response;
});

const address = { port: 0, hostname: '127.0.0.1' };
const announce = ({ port }) => console.log(`http://127.0.0.1:${port}`);
if (Bun)
  announce(
    Bun.serve({
      ...address,
      fetch: app.fetch,
      websocket: { open: (socket) => socket.send('hello'), message() {} },
    }),
  );
else Deno.serve({ ...address, onListen: announce }, app.fetch);
