import { expect, test } from 'vitest';
import { startServer } from '../support/processes.ts';

test.each(['fastify', 'hono', 'fetch'])('the %s example serves the site', async (example) => {
  const { get } = await startServer([`examples/${example}/server.js`]);
  const headersOf = async (path) => (await get(path, { 'accept-encoding': 'br' })).headers;
  expect(await headersOf('/')).toMatchObject({
    'content-type': 'text/html; charset=utf-8',
    'content-encoding': 'br',
  });
  expect(await headersOf('/theme.css')).toMatchObject({
    'content-type': 'text/css; charset=utf-8',
    vary: 'Accept-Encoding',
  });
  expect((await headersOf('/uploads/drawing.svg'))['content-security-policy']).toContain('sandbox');
  expect((await get('/missing.js')).status).toBe(404);
});
