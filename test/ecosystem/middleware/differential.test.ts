// The same app with and without mimewise. To search further, set MIMEWISE_SEED and MIMEWISE_RUNS.
import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  combinations,
  expectedContents,
  FILE_ROUTES,
  fileTargets,
  isMisordered,
  listenToBoth,
  routeTargets,
  withUncaught,
} from './support/combinations.ts';
import { BROWSER, FRAMEWORKS, validatorsOf } from './support/frameworks.ts';

const { MIMEWISE_SEED, MIMEWISE_RUNS = 60 } = process.env;
const SEARCH = { numRuns: Number(MIMEWISE_RUNS), ...(MIMEWISE_SEED && { seed: Number(MIMEWISE_SEED) }) };

/** A first request, a second visitor's, a revalidation, HEAD and a range. It stops at the first failure. */
async function visit(client, url, patience) {
  const responses = {};
  const send = async (step, headers?, method?) => {
    const response = client.get(url, { ...BROWSER, 'x-request-id': step, ...headers }, method);
    responses[step] = await Promise.race([
      response.catch((error) => ({ failure: error.message })),
      setTimeout(patience, { failure: 'no answer' }, { ref: false }),
    ]);
    return !responses[step].failure;
  };
  if (!(await send('first')) || !(await send('repeated'))) return responses;
  if ((await send('conditional', validatorsOf(responses.repeated))) && (await send('head', {}, 'HEAD')))
    await send('range', { range: 'bytes=2-9', 'accept-encoding': 'identity' });
  return responses;
}

/** What a browser has after a response. After a 304 that is the body in its cache. */
function outline(response, cached) {
  if (!response || response.failure) return response;
  const { status, body } = response.status === 304 ? cached : response;
  const digest = createHash('sha1').update(body).digest('hex');
  return { status, length: body.length, start: body.toString('latin1', 0, 60), digest };
}

const typeOf = ({ headers }) => headers['content-type']?.split(';')[0];

function works(step, { failure, status, body }, combination) {
  if (failure) return false;
  // A server is free to ignore a range, as koa-static does.
  if (step === 'range') return status === 206;
  if (status === 304) return step === 'conditional';
  const isIntact =
    step === 'head' || expectedContents(combination).some(({ marker }) => body.includes(marker));
  return status === 200 && isIntact;
}

async function expectSameResponses(framework, combination) {
  const [usual, ours] = await listenToBoth(framework, combination);
  const { result: expected, uncaught: crashes } = await withUncaught(() =>
    visit(usual, combination.url, 500),
  );
  const steps = Object.keys(expected).filter((step) => works(step, expected[step], combination));
  fc.pre(crashes.length === 0 && steps.includes('first') && steps.includes('repeated'));

  const { result: actual, uncaught } = await withUncaught(() => visit(ours, combination.url, 5000));
  // koa-static alone never answers 304. Ours may, if the cached body is the one that koa-static sends again.
  const outlines = (responses) =>
    Object.fromEntries(steps.map((step) => [step, outline(responses[step], responses.repeated)]));
  if (uncaught.length > 0 || !isDeepStrictEqual(outlines(actual), outlines(expected))) {
    fc.pre(!(await isMisordered(framework, combination)));
    // A real file name gives the body its type, and middleware for that type then has work to do.
    const isFileName = FILE_ROUTES.some(([, url]) => combination.url.endsWith(url));
    const isAnswered = steps.every((step) => actual[step]?.status < 400);
    fc.pre(!(isFileName && isAnswered && typeOf(actual.first) !== typeOf(expected.first)));
  }
  expect(uncaught).toEqual([]);
  expect(outlines(actual)).toEqual(outlines(expected));
  // apicache compares ETags strictly, so it does not know its own once a compressor has made it weak.
  const comparesStrictly = combination.after.includes('apicache');
  if (expected.conditional.status === 304 && !comparesStrictly) expect(actual.conditional.status).toBe(304);
}

describe.each(FRAMEWORKS)('$name', { timeout: MIMEWISE_RUNS * 2000 }, (framework) => {
  test.each([
    ['a route', routeTargets(framework)],
    ['a file', fileTargets()],
  ])('%s has the same status and body with mimewise as without it', (_name, targets) =>
    fc.assert(
      fc.asyncProperty(combinations(framework, targets), (each) => expectSameResponses(framework, each)),
      SEARCH,
    ),
  );
});
