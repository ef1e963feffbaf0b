// staticAssets on Express beyond one small hot file: a large script, a site that outgrows the cache, a video.
import { once } from 'node:events';
import { linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { noise, stylesheet } from './inputs.js';
import { checkAnswer, race, settings, withServer } from './race.js';
import { compare, interleave } from './report.js';

const MIB = 2 ** 20;
const SMALL_CACHE = { cache: { maxBytes: 4 * MIB } };
// Brotli 11 would take minutes over these inputs.
const brotli = (content) =>
  promisify(zlib.brotliCompress)(content, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 9 } });

/** The same files in two folders, one of which has their .br files too. */
async function writeSite(scratch, name, files) {
  const [plain, precompressed] = [join(scratch, name), join(scratch, `${name}-precompressed`)];
  for (const root of [plain, precompressed]) mkdirSync(root);
  for (const [file, content] of files) {
    writeFileSync(join(plain, file), content);
    linkSync(join(plain, file), join(precompressed, file));
    writeFileSync(join(precompressed, `${file}.br`), await brotli(content));
  }
  return { plain, precompressed };
}

async function largeScript(scratch) {
  const content = readFileSync(createRequire(import.meta.url).resolve('typescript/lib/typescript.js'));
  const { plain, precompressed } = await writeSite(scratch, 'script', [['a.js', content]]);
  const configs = {
    mimewise: { use: ['staticAssets'], root: plain },
    sirv: { use: ['sirv'], root: precompressed },
  };
  const [samples] = await race('express', configs, [{ path: '/a.js', content, warmUp: 0.5, turns: 3 }]);
  return compare('One 9 MB script', 'req/s', samples, ['sirv'], true);
}

async function manyFiles(scratch) {
  const count = 4000;
  const files = Array.from({ length: count }, (_, index) => [`${index}.css`, stylesheet(50_000, index)]);
  const { plain, precompressed } = await writeSite(scratch, 'many', files);
  const cached = {
    default: { use: ['staticAssets'], root: plain },
    precompressed: { use: ['staticAssets'], root: precompressed, options: SMALL_CACHE },
    sirv: { use: ['sirv'], root: precompressed },
  };
  const uncached = {
    small: { use: ['staticAssets'], root: plain, options: SMALL_CACHE },
    'express.static + compression': { use: ['compression', 'express.static'], root: plain },
  };
  const anyFile = { path: '/0.css', content: files[0][1], paths: count, seconds: 0.5 };
  const row = (what, samples, ours, peer) =>
    compare(
      `4,000 stylesheets of 50 kB, ${what}`,
      'req/s',
      { ...samples, mimewise: samples[ours] },
      [peer],
      true,
    );
  // The warm-up lasts until every file has been compressed or its .br checked, which takes about 15 seconds.
  const [steady] = await race('express', cached, [{ ...anyFile, warmUp: 10, turns: 3 }]);
  const [strained] = await race('express', uncached, [{ ...anyFile, warmUp: 4, turns: 3 }]);
  return [
    row('default cache', steady, 'default', 'sirv'),
    row('precompressed, 4 MiB cache', steady, 'precompressed', 'sirv'),
    row('4 MiB cache', strained, 'small', 'express.static + compression'),
  ];
}

async function megabytesPerSecond(url) {
  const begun = performance.now();
  const download = async () => {
    const [res] = await once(get(url, { agent: false }), 'response');
    await once(res.resume(), 'end');
    return Number(res.headers['content-length']);
  };
  const sizes = await Promise.all([download(), download()]);
  return (sizes[0] + sizes[1]) / 1000 / (performance.now() - begun);
}

async function video(scratch) {
  const root = join(scratch, 'video');
  const content = Buffer.alloc(200_000_000, noise(MIB + 1));
  mkdirSync(root);
  writeFileSync(join(root, 'a.mp4'), content);
  const configs = { mimewise: { use: ['staticAssets'], root }, sirv: { use: ['sirv'], root } };
  const sample = (config, name) => () =>
    withServer(config, async ({ url }) => {
      await checkAnswer(name, `${url}/a.mp4`, { content, isEncoded: false });
      return megabytesPerSecond(`${url}/a.mp4`);
    });
  const samples = await interleave(settings.rounds, {
    mimewise: sample(configs.mimewise, 'mimewise'),
    sirv: sample(configs.sirv, 'sirv'),
  });
  return compare('A 200 MB video', 'MB/s', samples, ['sirv'], true);
}

/** Throughput on sites that strain a cache. */
export async function sites(scratch) {
  return [await largeScript(scratch), ...(await manyFiles(scratch)), await video(scratch)];
}
