import express from 'express';
import { checkUpload } from 'mimewise/detect';
import { mimeMiddleware, staticAssets } from 'mimewise/express';
import multer from 'multer';

const app = express();
app.use(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.use(staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] }));

// Express alone would send this string as HTML.
app.get('/theme.css', (_req, res) => res.send(':root { --accent: #0b6e69; }\n'));

const accept = ['image/*', 'application/pdf', '.csv', '.docx'];
const upload = multer({ limits: { fileSize: 20_000_000, files: 1 } });

app.post('/check', upload.single('file'), async (req, res) => {
  const { buffer = new Uint8Array(), originalname: name, mimetype: declared } = req.file ?? {};
  const verdict = await checkUpload(buffer, { accept, name, declared });
  res.status(verdict.ok ? 200 : 415).json(verdict);
});

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Express example at http://127.0.0.1:${server.address().port}/`);
});
