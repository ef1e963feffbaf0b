import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { mimeMiddleware, staticAssets } from 'mimewise/hono';

const app = new Hono();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] }));

// A string needs its type said. It gains its charset and Vary.
app.get('/theme.css', (c) => c.body(':root { --accent: #0b6e69; }\n', 200, { 'Content-Type': 'text/css' }));

serve({ fetch: app.fetch, port: Number(process.env.PORT || 3000), hostname: '127.0.0.1' }, ({ port }) => {
  console.log(`Hono example at http://127.0.0.1:${port}/`);
});
