// One URL's way: load it, decode it, and apply each rule.
import type { Registry } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { isScript, requestPath } from '@mimewise/http/command';
import type { Limits } from './limits.ts';
import type { Client, Reply } from './load/client.ts';
import { type Content, canDecode, decode } from './load/decode.ts';
import { codingsOf, type Headers, mediaTypeOf } from './load/headers.ts';
import { requestHeaders } from './load/request-headers.ts';
import type { Problem, Resource } from './report.ts';
import { charsetProblem } from './rules/charset.ts';
import { brotliSize, hiddenCodingProblem, savingProblem } from './rules/compression.ts';
import { failureProblem, WAIT_LONGER } from './rules/failure.ts';
import { isPage, kindOf } from './rules/formats.ts';
import { lifetimeProblem } from './rules/lifetime.ts';
import type { Loaded } from './rules/loaded.ts';
import {
  hasOnlyZstd,
  probeGzip,
  probeRanges,
  probeRevalidation,
  probeVary,
  type Repeat,
} from './rules/probes.ts';
import { contentProblem, typeProblem } from './rules/type.ts';
import type { Reference, Use } from './scan/reference.ts';
import { formatBytes, formatSeconds } from './text.ts';

/** A URL to inspect. */
export interface Target extends Reference {
  /** The page or stylesheet that names it; undefined for the page itself. */
  referrer: URL | undefined;
  /** Whether it was inspected for another use, so that only its type and charset are left to judge. */
  isRepeat: boolean;
}

/** What all inspections of a run share. */
export interface Context {
  client: Client;
  limits: Limits;
  registry: Registry;
  /** The page's origin, if the page is in quirks mode. */
  quirksOrigin?: string | undefined;
}

/** What became of a URL. */
export interface Inspection {
  resource: Resource;
  problems: Problem[];
  /** The response, if it holds what was asked for. */
  loaded?: Loaded;
  /** Where an asset redirects to, if that origin may not be contacted. */
  foreign?: URL;
}

const present = (...problems: (Problem | undefined)[]): Problem[] =>
  problems.filter((each) => each !== undefined);

/** Media may be huge, and streams never end. */
function isSampled(use: Use, headers: Headers): boolean {
  const type = mediaTypeOf(headers)?.essence ?? '';
  if (type === 'multipart/x-mixed-replace' || type === 'text/event-stream') return true;
  return use === 'media' || ((use === 'page' || use === 'data') && kindOf(type) === 'media');
}

/** The address given to the command may be an asset's. */
function useOfEntry({ reply, type, detected }: Loaded, registry: Registry): Use {
  const named = registry.lookup(requestPath(reply.url.pathname));
  const sent = type?.essence ?? '';
  if (isPage(sent) || (isPage(detected) && (!named || isPage(named)))) return 'page';
  if (sent === 'text/css' || named === 'text/css') return 'style';
  if (isScript(sent) || isScript(named ?? '')) return 'script';
  return kindOf(sent) ?? kindOf(detected ?? '') ?? 'data';
}

/** A response's content, or why there is none. */
async function contentOf(reply: Reply, limits: Limits): Promise<Content | Problem> {
  const { raw, end, headers } = reply;
  if (end === 'broken') {
    const message = `the connection closed after ${formatBytes(raw.length)}`;
    return { rule: 'undecodable', message, fix: 'Send the whole body, with its true Content-Length.' };
  }
  const codings = codingsOf(headers);
  if (!codings.every(canDecode))
    return {
      rule: 'incomplete',
      message: 'sent as zstd, which this Node lacks',
      fix: 'Run it on Node 22.15 or later.',
    };
  const content = await decode({ bytes: raw, isWhole: end === 'complete' }, codings, limits.bodyBytes);
  if (typeof content === 'object') return content;
  return {
    rule: 'undecodable',
    message: content,
    fix: 'Make Content-Encoding name the coding that the body has.',
  };
}

function boundProblem({ reply, content }: Loaded, { requestMs, bodyBytes }: Limits): Problem | undefined {
  if (content.isWhole) return undefined;
  if (reply.end === 'timeout') {
    const message = `only ${formatBytes(reply.raw.length)} came in ${formatSeconds(requestMs / 1000)}`;
    return { rule: 'timed-out', message, fix: WAIT_LONGER };
  }
  return {
    rule: 'incomplete',
    message: `only its first ${formatBytes(bodyBytes)} were read`,
    fix: 'Check that it is meant to be so large.',
  };
}

/** The rules on how a response travels, which hold for any use. */
async function deliveryProblems(
  loaded: Loaded,
  brotliBytes: number,
  repeat: Repeat,
  limit: number,
): Promise<Problem[]> {
  const saving = savingProblem(loaded, brotliBytes);
  return present(
    lifetimeProblem(loaded),
    saving && !(await hasOnlyZstd(repeat)) ? saving : undefined,
    await probeVary(loaded, repeat),
    await probeGzip(loaded, repeat, limit),
    await probeRevalidation(loaded, repeat, limit),
    loaded.use === 'media' ? await probeRanges(loaded, repeat) : undefined,
  );
}

async function judge(
  loaded: Loaded,
  target: Target,
  resource: Resource,
  context: Context,
): Promise<Inspection> {
  const { client, limits, registry, quirksOrigin } = context;
  const { reply, use } = loaded;
  // With the wrong content, any further finding would be about the wrong file.
  const wrong = (await hiddenCodingProblem(loaded, limits.bodyBytes)) ?? contentProblem(loaded);
  if (wrong) return { resource, problems: [wrong] };
  const sampled = isSampled(use, reply.headers);
  // A live stream has no length, and may rightly be slow.
  const isLate = reply.end === 'timeout' && (!sampled || 'content-length' in reply.headers);
  const problems = present(
    typeProblem(loaded, reply.url.origin === quirksOrigin),
    charsetProblem(loaded),
    sampled && !isLate ? undefined : boundProblem(loaded, limits),
  );
  if (target.isRepeat || isLate) return { resource, problems, loaded };
  const brotliBytes = sampled ? reply.raw.length : await brotliSize(loaded, registry);
  const repeat: Repeat = (more, bytes) =>
    client.get(reply.url, { ...requestHeaders(target, target.referrer), ...more }, () => bytes);
  problems.push(...(await deliveryProblems(loaded, brotliBytes, repeat, limits.bodyBytes)));
  return { resource: sampled ? resource : { ...resource, brotliBytes }, problems, loaded };
}

/** Loads a URL for its use, and finds what is wrong with the answer. */
export async function inspect(target: Target, context: Context): Promise<Inspection> {
  const { url, use, referrer } = target;
  const { client, limits, registry } = context;
  const reply = await client.get(url, requestHeaders(target, referrer), (headers) =>
    isSampled(use, headers) ? limits.sampleBytes : limits.bodyBytes,
  );
  const unanswered = {
    url: url.href,
    use,
    status: null,
    type: null,
    coding: null,
    sentBytes: 0,
    brotliBytes: 0,
  };
  if ('failure' in reply) {
    if (reply.failure === 'foreign' && referrer)
      return { resource: unanswered, problems: [], foreign: reply.url };
    return { resource: unanswered, problems: [failureProblem(reply, referrer)] };
  }
  const { status, headers, raw } = reply;
  const type = mediaTypeOf(headers);
  const sentBytes = isSampled(use, headers) ? 0 : raw.length;
  const coding = codingsOf(headers).join(', ') || null;
  const resource = {
    ...unanswered,
    status,
    type: type?.essence ?? null,
    coding,
    sentBytes,
    brotliBytes: sentBytes,
  };
  if (status < 200 || status > 299) return { resource, problems: [failureProblem(reply, referrer)] };
  // Beacons answer so.
  if (status === 204 || status === 205)
    return { resource, problems: referrer ? [] : [failureProblem(reply, referrer)] };

  const content = await contentOf(reply, limits);
  if ('rule' in content) return { resource, problems: [content] };
  const loaded: Loaded = { use, reply, content, type, detected: detect(content.bytes) };
  if (!referrer) loaded.use = resource.use = useOfEntry(loaded, registry);
  return judge(loaded, target, resource, context);
}
