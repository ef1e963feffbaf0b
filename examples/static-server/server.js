import { createServer } from 'node:http';
import { mimeMiddleware, staticAssets } from 'mimewise/http';

const mime = mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') });
const assets = staticAssets(new URL('../site/', import.meta.url));

function handle(req, res, error) {
  if (error) console.error(error);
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
