// A guard on one of the app's catch-alls holds for the files below it.
import { staticAssets } from '@mimewise/fastify';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { directoryOf } from '../support/files.ts';

const root = directoryOf({ 'a.css': 'open', 'admin/report.txt': 'secret' });
const login = async (request, reply) =>
  request.headers.authorization ? undefined : reply.code(401).send('no');

test("the hook of a plugin inside the mount's scope guards the files below that plugin's catch-all", async () => {
  const app = Fastify()
    .register(staticAssets(`${root}/admin`), { prefix: '/admin' })
    .register(async (scope) => void scope.addHook('onRequest', login).get('/*', () => 'app'));
  const stranger = await app.inject('/admin/report.txt');
  const user = await app.inject({ url: '/admin/report.txt', headers: { authorization: 'yes' } });
  expect([stranger.body, user.body]).toEqual(['no', 'secret']);
});

test('a wider mount does not answer a HEAD that a narrower one cannot put through its guard', async () => {
  const app = Fastify({ exposeHeadRoutes: false })
    .get('/admin/*', { onRequest: login }, () => 'app')
    .register(staticAssets(`${root}/admin`), { prefix: '/admin' })
    .register(staticAssets(root));
  const statusOf = async (url) => (await app.inject({ url, method: 'HEAD' })).statusCode;
  expect([await statusOf('/admin/report.txt'), await statusOf('/a.css')]).toEqual([404, 200]);
});
