import multer from '@koa/multer';
import Router from '@koa/router';
import Koa from 'koa';
import { checkUpload } from 'mimewise/detect';
import { mimeMiddleware, staticAssets } from 'mimewise/koa';

const app = new Koa();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] }));

const accept = ['image/*', 'application/pdf', '.csv', '.docx'];
const upload = multer({ limits: { fileSize: 20_000_000, files: 1 } });

const router = new Router().post('/check', upload.single('file'), async (ctx) => {
  const { buffer = new Uint8Array(), originalname: name, mimetype: declared } = ctx.file ?? {};
  const verdict = await checkUpload(buffer, { accept, name, declared });
  ctx.status = verdict.ok ? 200 : 415;
  ctx.body = verdict;
});
app.use(router.routes());

// Koa alone would send this string as plain text.
app.use((ctx) => {
  if (ctx.path === '/theme.css') ctx.body = ':root { --accent: #0b6e69; }\n';
});

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
  console.log(`Koa example at http://127.0.0.1:${server.address().port}/`);
});
