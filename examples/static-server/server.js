import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { checkUpload } from 'mimewise/detect';
import { mimeMiddleware, staticAssets } from 'mimewise/http';

const mime = mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') });
const assets = staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] });

const accept = ['image/*', 'application/pdf', '.csv', '.docx'];

async function check(req, res) {
  // The form is read into memory, so its length must be stated and small.
  if (!(Number(req.headers['content-length']) <= 20_000_000)) return res.writeHead(413).end();
  const headers = { 'Content-Type': req.headers['content-type'] };
  const form = await new Response(await buffer(req), { headers }).formData();
  const verdict = await checkUpload(form.get('file') || new Uint8Array(), { accept });
  res.writeHead(verdict.ok ? 200 : 415, { 'Content-Type': 'application/json' }).end(JSON.stringify(verdict));
}

function handle(req, res, error) {
  if (error) console.error(error);
  else if (req.method === 'POST' && req.url === '/check')
    return check(req, res).catch(() => res.writeHead(400).end());
  // Node alone would send this string with no type.
  else if (req.url === '/theme.css') return res.end(':root { --accent: #0b6e69; }\n');
  res
    .writeHead(error ? 500 : 404, { 'Content-Type': 'text/plain' })
    .end(error ? 'Server error\n' : 'Not found\n');
}

const server = createServer((req, res) => {
  mime(req, res, () => assets(req, res, (error) => handle(req, res, error)));
});

server.listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
  console.log(`node:http example at http://127.0.0.1:${server.address().port}/`);
});
