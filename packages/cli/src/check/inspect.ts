// Inspects one URL: loads it, decodes the body, and applies each rule.
import type { Registry } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { isScript, requestPath } from '@mimewise/http/command';
import { formatBytes } from '../text.ts';
import { isHtml, kindOf } from './formats.ts';
import type { Limits } from './limits.ts';
import type { Client, RawResponse, RequestHeaders } from './load/client.ts';
import { type Content, canDecode, decode } from './load/decode.ts';
import { codingsOf, type Headers, mediaTypeOf } from './load/headers.ts';
import { requestHeaders } from './load/request-headers.ts';
import type { Problem, Resource } from './report.ts';
import { cacheControlProblem } from './rules/cache-control.ts';
import { charsetProblem } from './rules/charset.ts';
import { brotliSize, uncompressedProblem, undeclaredCodingProblem } from './rules/compression.ts';
import { crossOriginProblem } from './rules/cross-origin.ts';
import { failureProblem } from './rules/failure.ts';
import { parseProblem, truncationProblem } from './rules/incomplete.ts';
import type { LoadedResponse } from './rules/loaded.ts';
import { otherPageProblem } from './rules/other-page.ts';
import {
  hasOnlyZstd,
  probeGzip,
  probeRanges,
  probeRevalidation,
  probeVary,
  type RepeatRequest,
} from './rules/probes.ts';
import { contentProblem, typeProblem } from './rules/type.ts';
import { useOfName } from './scan/file-names.ts';
import type { PageScan } from './scan/html.ts';
import type { LoadOptions, Reference, Use } from './scan/reference.ts';
import { sourceOf } from './scan/source.ts';
import { serverFix } from './servers/server-fix.ts';

/** A URL to inspect. */
export interface Target extends Reference {
  /** The page, stylesheet or script that references the URL, or undefined for the page itself. */
  referrer: URL | undefined;
  /** Whether the URL was already inspected for another use, so that only the rules for this use are left to check. */
  isAlreadyInspected: boolean;
}

/** The state that all inspections of a run share. */
export interface Context {
  client: Client;
  limits: Limits;
  registry: Registry;
  /** The page, once it has been inspected. It stays undefined if the URL on the command line is an asset. */
  page?: { origin: string; scan: PageScan };
}

/** The result of inspecting one URL. */
export interface Inspection {
  resource: Resource;
  problems: Problem[];
  /** The response, if it contains the kind of content that was requested. */
  loaded?: LoadedResponse;
  /** The URL that an asset redirects to, if its origin may not be contacted. */
  foreign?: URL;
}

const definedProblems = (...problems: (Problem | undefined)[]): Problem[] =>
  problems.filter((each) => each !== undefined);

/** Whether to read only the start of the body, because media may be huge and streams never end. */
function isSampled(use: Use, headers: Headers): boolean {
  const type = mediaTypeOf(headers)?.essence ?? '';
  if (type === 'multipart/x-mixed-replace' || type === 'text/event-stream') return true;
  return use === 'media' || ((use === 'page' || use === 'data') && kindOf(type) === 'media');
}

/** Infers the use of the URL on the command line from its response, where its name implies none. */
function useOfResponse({ response, type, detected }: LoadedResponse, registry: Registry): LoadOptions {
  const named = registry.lookup(requestPath(response.url.pathname));
  const sent = type?.essence ?? '';
  if (isHtml(sent) || (isHtml(detected) && (!named || isHtml(named)))) return { use: 'page' };
  if (sent === 'text/css' || named === 'text/css') return { use: 'style' };
  if (isScript(sent) || isScript(named ?? '')) return { use: 'script', mayBeModule: true };
  return useOfName(response.url.pathname) ?? { use: kindOf(sent) ?? kindOf(detected ?? '') ?? 'data' };
}

function headersFor(target: Target, { page }: Context, more?: Record<string, string>): RequestHeaders {
  return (urls) => ({ ...requestHeaders(target, urls, target.referrer, page?.origin), ...more });
}

/** Returns a response's decoded content, or the problem that prevents decoding it. */
async function contentOf(response: RawResponse, limits: Limits): Promise<Content | Problem> {
  const { raw, end, headers } = response;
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
    fix: 'Make Content-Encoding name the encoding that the body has.',
  };
}

/** Applies the rules on caching, compression, revalidation and ranges. */
async function deliveryProblems(
  loaded: LoadedResponse,
  brotliBytes: number,
  repeat: RepeatRequest,
  limit: number,
): Promise<Problem[]> {
  const uncompressed = uncompressedProblem(loaded, brotliBytes);
  return definedProblems(
    cacheControlProblem(loaded),
    uncompressed && !(await hasOnlyZstd(repeat)) ? uncompressed : undefined,
    await probeVary(loaded, repeat),
    await probeGzip(loaded, repeat, limit),
    await probeRevalidation(loaded, repeat, limit),
    loaded.use === 'media' ? await probeRanges(loaded, repeat) : undefined,
  );
}

async function applyRules(
  loaded: LoadedResponse,
  target: Target,
  resource: Resource,
  context: Context,
): Promise<Inspection> {
  const { client, limits, registry, page } = context;
  const { response, use } = loaded;
  // If the content is wrong, any further finding would be about the wrong file.
  const wrongContent = (await undeclaredCodingProblem(loaded, limits.bodyBytes)) ?? contentProblem(loaded);
  if (wrongContent) return { resource, problems: [wrongContent] };
  loaded.source = await sourceOf({ ...loaded, url: response.url }, page?.scan, limits.parseMs);
  if (loaded.mayBeModule && loaded.source?.isModule) loaded.use = resource.use = 'module';
  const sampled = isSampled(use, response.headers);
  // A live stream has no Content-Length, and is not expected to finish in time.
  const isTimedOut = response.end === 'timeout' && (!sampled || 'content-length' in response.headers);
  const problems = definedProblems(
    typeProblem(loaded, response.url.origin === page?.origin && page.scan.isQuirks),
    charsetProblem(loaded),
    page && crossOriginProblem(loaded, page.origin),
    otherPageProblem(loaded),
    parseProblem(loaded, limits),
    sampled && !isTimedOut ? undefined : truncationProblem(loaded, limits),
  );
  if (target.isAlreadyInspected || isTimedOut) return { resource, problems, loaded };
  const brotliBytes = sampled ? response.raw.length : await brotliSize(loaded, registry);
  const repeat: RepeatRequest = (more, bytes) =>
    client.get(response.url, headersFor(target, context, more), () => bytes);
  problems.push(...(await deliveryProblems(loaded, brotliBytes, repeat, limits.bodyBytes)));
  return { resource: sampled ? resource : { ...resource, brotliBytes }, problems, loaded };
}

/** Requests a URL as a browser would for its use, and finds the problems with the response. */
export async function inspect(target: Target, context: Context): Promise<Inspection> {
  const { url, use, referrer } = target;
  const { client, limits, registry } = context;
  const response = await client.get(url, headersFor(target, context), (headers) =>
    isSampled(use, headers) ? limits.sampleBytes : limits.bodyBytes,
  );
  const emptyResource = {
    url: url.href,
    use,
    status: null,
    type: null,
    coding: null,
    sentBytes: 0,
    brotliBytes: 0,
  };
  if ('failure' in response) {
    if (response.failure === 'foreign' && referrer)
      return { resource: emptyResource, problems: [], foreign: response.url };
    return { resource: emptyResource, problems: [failureProblem(response, referrer)] };
  }
  const { status, headers, raw } = response;
  const type = mediaTypeOf(headers);
  const sentBytes = isSampled(use, headers) ? 0 : raw.length;
  const coding = codingsOf(headers).join(', ') || null;
  const resource = {
    ...emptyResource,
    status,
    type: type?.essence ?? null,
    coding,
    sentBytes,
    brotliBytes: sentBytes,
  };
  if (status < 200 || status > 299) return { resource, problems: [failureProblem(response, referrer)] };
  // Tracking beacons respond without content, so that is a problem only for the page itself.
  if (status === 204 || status === 205)
    return { resource, problems: referrer ? [] : [failureProblem(response, referrer)] };

  const content = await contentOf(response, limits);
  if ('rule' in content) return { resource, problems: [content] };
  const loaded: LoadedResponse = { ...target, response, content, type, detected: detect(content.bytes) };
  if (use === 'page') resource.use = Object.assign(loaded, useOfResponse(loaded, registry)).use;
  const inspection = await applyRules(loaded, target, resource, context);
  const problems = inspection.problems.map((problem) => ({ ...problem, fix: serverFix(problem, response) }));
  return { ...inspection, problems };
}
