import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { MIMEType } from 'node:util';
import compressible from 'compressible';
import mime from 'mime';
import mimeTypes from 'mime-types';
import { canonical, contentType, isCompressible, lookup, parse } from 'mimewise';
import { detect } from 'mimewise/detect';
import { headers, paths } from './inputs.js';
import { importPeer } from './peers/index.js';
import { compare, interleave } from './report.js';

const { default: contentTypePackage } = await importPeer('content-type');
const { fileTypeFromBuffer } = await importPeer('file-type');
const { filetypemime } = await importPeer('magic-bytes.js');
const { lookup: mrmime } = await importPeer('mrmime');

const ROUND_MS = 60;
const AsyncFunction = (async () => {}).constructor;

/** Each contender gets a loop compiled for it alone; a shared one would be slowed by the others' call targets. */
function timer(name, call, inputs) {
  const isAsync = call(inputs[0]) instanceof Promise;
  const source = `/* ${name} */ for (let i = 0; i < inputs.length; i++) answers[i] = ${isAsync ? 'await ' : ''}call(inputs[i]);`;
  const pass = new (isAsync ? AsyncFunction : Function)('call', 'inputs', 'answers', source);
  const answers = inputs.map(() => undefined);
  return async () => {
    const start = performance.now();
    let passes = 0;
    for (; performance.now() - start < ROUND_MS; passes++) await pass(call, inputs, answers);
    return ((performance.now() - start) * 1e6) / (passes * inputs.length);
  };
}

async function race(work, inputs, contenders, isListed) {
  const timers = Object.fromEntries(
    Object.entries(contenders).map(([name, call]) => [name, timer(work + name, call, inputs)]),
  );
  await interleave(3, timers);
  return compare(work, 'ns', await interleave(15, timers), Object.keys(contenders).slice(1), isListed);
}

function raceInAgreement(work, inputs, contenders, isListed, normalise = (answer) => answer || undefined) {
  for (const [name, call] of Object.entries(contenders)) {
    for (const input of inputs)
      assert.deepEqual(normalise(call(input)), normalise(contenders.mimewise(input)), `${name} on ${input}`);
  }
  return race(work, inputs, contenders, isListed);
}

async function raceDetection(corpus) {
  const folder = join(corpus, 'samples');
  const rows = readFileSync(join(folder, 'expected.tsv'), 'utf8')
    .trim()
    .split('\n')
    .map((row) => row.split('\t'));
  const heads = rows.map(([name]) => Buffer.from(readFileSync(join(folder, name)).subarray(0, 4096)));
  const contenders = {
    mimewise: detect,
    'magic-bytes.js': filetypemime,
    'file-type': (head) => fileTypeFromBuffer(head).catch(() => undefined),
  };
  // Cut short, an old Office file shows only its container. The peers know fewer formats, but must know some.
  for (const [index, [name, type]] of rows.entries())
    assert.ok([type, 'application/x-cfb'].includes(detect(heads[index])), name);
  const png = heads[rows.findIndex(([name]) => name === 'png.png')];
  assert.deepEqual([filetypemime(png)[0], (await fileTypeFromBuffer(png)).mime], ['image/png', 'image/png']);
  return race('`detect`, first 4 KiB', heads, contenders, true);
}

/** Nanoseconds for one call of each core function. */
export async function calls() {
  const parts = (parsed) => [
    parsed.essence ?? parsed.type,
    parsed.params
      ? [...parsed.params]
      : parsed.parameters instanceof Map
        ? [...parsed.parameters]
        : Object.entries(parsed.parameters),
  ];
  const results = [
    await raceInAgreement(
      '`lookup(path)`',
      paths(),
      { mimewise: lookup, mrmime, 'mime-types': mimeTypes.lookup, mime: (path) => mime.getType(path) },
      true,
      canonical,
    ),
    // mime-types takes anything with a slash for a type, so its documentation says to pass the extension.
    await raceInAgreement(
      '`contentType(path)`',
      paths(),
      { mimewise: contentType, 'mime-types': (path) => mimeTypes.contentType(extname(path)) },
      false,
    ),
    await raceInAgreement(
      '`isCompressible(header)`',
      headers(),
      { mimewise: isCompressible, compressible },
      false,
      String,
    ),
    await raceInAgreement(
      '`parse(header)`',
      headers(),
      {
        mimewise: parse,
        'content-type': contentTypePackage.parse,
        'util.MIMEType': (text) => new MIMEType(text),
      },
      false,
      parts,
    ),
  ];
  if (process.env.MIMEWISE_CORPUS) results.push(await raceDetection(process.env.MIMEWISE_CORPUS));
  else console.error('detect is skipped: MIMEWISE_CORPUS is not set');
  return results;
}
