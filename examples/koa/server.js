import Koa from 'koa';
import { mimeMiddleware, staticAssets } from 'mimewise/koa';

const app = new Koa();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(new URL('../site/', import.meta.url)));

// Koa alone would send this string as plain text.
app.use((ctx) => {
  if (ctx.path === '/theme.css') ctx.body = ':root { --accent: #0b6e69; }\n';
});

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
  console.log(`Koa example at http://127.0.0.1:${server.address().port}/`);
});
