import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { fetchRaw, load, start } from './load.js';
import { interleave, median } from './report.js';

const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, zstd: zlib.zstdDecompressSync };

/** What the command line can change. */
export const settings = { rounds: 3 };

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

/** Starts a server for each of `configs`, which may be a function that starts one, and stops them after `use`. */
async function withServers(stack, configs, use) {
  const servers = {};
  try {
    await Promise.all(
      Object.entries(configs).map(async ([name, config]) => {
        servers[name] = await (typeof config === 'function' ? config() : start({ stack, ...config }));
      }),
    );
    return await use(servers);
  } finally {
    for (const server of Object.values(servers)) server.stop();
  }
}

/** Starts one server on Express, and stops it after `use`. */
export function withServer(config, use) {
  return withServers('express', { one: config }, ({ one }) => use(one));
}

/** Throws unless a server's answer begins with `content`, and is encoded just if `isEncoded`. Gives its size. */
export async function checkAnswer(name, url, { content, coding = 'br', isEncoded = true, accept }) {
  const answer = await fetchRaw(url, coding, accept);
  assert.deepEqual([name, answer.status, answer.coding !== undefined], [name, 200, isEncoded]);
  const body = DECODERS[answer.coding]?.(answer.raw) ?? answer.raw;
  assert.ok(body.subarray(0, content.length).equals(content), `${name} sends other content`);
  return answer.raw.length;
}

/** The others are suspended, so that each pays for its own background work and for nobody else's. */
async function alone(server, all, measure) {
  const others = all.filter((other) => other !== server);
  for (const { child } of others) child.kill('SIGSTOP');
  try {
    return await measure();
  } finally {
    for (const { child } of others) child.kill('SIGCONT');
  }
}

/** Each contender's median rate. The machine's speed drifts, so a rate is first set against the others of its turn. */
function withoutDrift(rates) {
  const all = Object.values(rates);
  const speeds = all[0].map(
    (_, turn) => all.reduce((product, own) => product * own[turn], 1) ** (1 / all.length),
  );
  return mapValues(rates, (own) => median(own.map((rate, turn) => rate / speeds[turn])) * median(speeds));
}

async function oneRound(
  servers,
  { path, warmUp = 2, turns = 7, steadySize = Infinity, neverSteady, ...options },
) {
  const all = Object.values(servers);
  for (const [name, { url }] of Object.entries(servers))
    for (
      let tries = 0;
      (await checkAnswer(name, url + path, options)) > steadySize && name !== neverSteady;
      tries++
    ) {
      assert.ok(tries < 100, `${name} stays larger than ${steadySize} bytes`);
      await delay(50);
    }
  await Promise.all(all.map(({ url }) => load(url + path, { ...options, seconds: warmUp * all.length })));
  const contenders = mapValues(
    servers,
    (server) => () => alone(server, all, () => load(server.url + path, options)),
  );
  return withoutDrift(await interleave(turns, contenders));
}

/**
 * Requests a second, by case, contender and round. Each round has new processes, since two of one app can differ by
 * a third. A case may wait until the answers have shrunk to `steadySize`, except for those of the
 * contender named in `neverSteady`. Its further options go to `load`.
 */
export async function race(stack, configs, cases, rounds = settings.rounds) {
  const samples = cases.map(() => mapValues(configs, () => []));
  for (let round = 0; round < rounds; round++)
    await withServers(stack, configs, async (servers) => {
      for (const [index, one] of cases.entries())
        for (const [name, rate] of Object.entries(await oneRound(servers, one)))
          samples[index][name].push(rate);
    });
  return samples;
}
