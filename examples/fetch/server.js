// `handle` suits Bun.serve and Deno.serve as it is. Node needs a server that speaks Fetch.
import { serve } from '@hono/node-server';
import { mimeMiddleware, staticAssets } from 'mimewise/fetch';

const mime = mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') });
const assets = staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] });

function app(request) {
  if (new URL(request.url).pathname !== '/theme.css') return new Response('Not found\n', { status: 404 });
  return new Response(':root { --accent: #0b6e69; }\n', { headers: { 'Content-Type': 'text/css' } });
}

const handle = (request) => mime(request, () => assets(request, () => app(request)));

serve({ fetch: handle, port: Number(process.env.PORT || 3000), hostname: '127.0.0.1' }, ({ port }) => {
  console.log(`Fetch example at http://127.0.0.1:${port}/`);
});
