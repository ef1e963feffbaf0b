import express from 'express';
import { mimeMiddleware, staticAssets } from 'mimewise/express';

const app = express();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(new URL('../site/', import.meta.url)));

// Express alone would send this string as HTML.
app.get('/theme.css', (_req, res) => res.send(':root { --accent: #0b6e69; }\n'));

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Express example at http://127.0.0.1:${server.address().port}/`);
});
