import Fastify from 'fastify';
import { mimeMiddleware, staticAssets } from 'mimewise/fastify';

const app = Fastify();
app.register(mimeMiddleware({ compress: true, untrusted: (path) => path.startsWith('/uploads/') }));
app.register(staticAssets(new URL('../site/', import.meta.url), { variants: ['avif', 'webp', 'md'] }));

// Fastify alone would send this string as plain text.
app.get('/theme.css', () => ':root { --accent: #0b6e69; }\n');

const url = await app.listen({ port: Number(process.env.PORT || 3000), host: '127.0.0.1' });
console.log(`Fastify example at ${url}/`);
