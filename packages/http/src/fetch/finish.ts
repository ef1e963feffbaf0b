// Finishes a Response for `mimeMiddleware`: gathers what `finalHeaders` needs, applies its result, and compresses the
// body.
import { encodeWhole, type Plan } from '../codings/plan.ts';
import { reserveEncoder } from '../codings/queues/queue.ts';
import { encodedHeaders } from '../policy/compression.ts';
import { type FinalHeaders, finalHeaders, noteDecision } from '../policy/final-headers.ts';
import { requestPath } from '../policy/request-path.ts';
import { createProtect, isSandboxed } from '../policy/security/protection.ts';
import { isMarkup, isXml } from '../policy/type/active-types.ts';
import { wellKnownType } from '../policy/type/well-known.ts';
import type { MaybeAsync } from '../util/maybe-async.ts';
import { RUNTIME } from '../util/runtime.ts';
import { compressedSource } from './body/encode.ts';
import { ResponseBuilder } from './body/response-builder.ts';
import type { Source } from './body/streams.ts';
import { abortSignalOf } from './body/streams.ts';
import { asText } from './body/text.ts';
import { changeHeaders, headerOf, headOf, isRebuildable, targetOf } from './headers.ts';
import { preventDefaultType } from './node-server.ts';
import { dropStaleEncoding } from './proxied.ts';
import type { RequestState } from './request-state.ts';
import { traceOf } from './trace.ts';

/** Whether the start of the body is worth waiting for. It is not for types such as JSON, which declare no charset. */
function needsBodyStart({ verdict }: FinalHeaders, isTyped: boolean): boolean {
  const type = verdict?.type;
  return Boolean(verdict?.dependsOnBody && (!isTyped || !type || type.startsWith('text/') || isXml(type)));
}

/** Decides the final headers from the status and headers, and from the start of the body where that matters. */
async function decideHeaders(
  builder: ResponseBuilder,
  { seen, policy }: RequestState,
): Promise<FinalHeaders> {
  const { request, original, headers } = builder;
  const head = headOf(request, original.status, headers);
  const byHead = finalHeaders(head, seen, policy);
  // Bun serves a range of a file itself, but only if the body has not been touched.
  if (RUNTIME === 'bun' && request.headers.has('range')) return { ...byHead, plan: undefined };
  const isTyped = headers.has('content-type');
  // Only on Bun can an untyped body be a string. Other runtimes give a string text/plain from the start.
  const mayBeString = RUNTIME === 'bun' && !isTyped && !headers.has('content-encoding');
  if (!mayBeString && !needsBodyStart(byHead, isTyped)) return byHead;
  const length = Number(head.header('content-length'));
  const byStart = (body: Uint8Array, isLast: boolean): FinalHeaders =>
    finalHeaders(head, { ...seen, body, isWholeBody: isLast || body.length === length }, policy);
  const peeked = await builder.peek(
    undefined,
    (start) => byStart(start, false).verdict?.needsMoreBody ?? false,
  );
  if (!peeked) return byHead;
  const { first, isWhole } = peeked;
  if (!first) return finalHeaders(head, { ...seen, isBodyUnseen: true }, policy);
  const byBytes = byStart(first, isWhole);
  // A string must not be served as markup, nor lose the text/plain that Bun would have given it.
  const type = byBytes.verdict?.type;
  const text = mayBeString && isWhole && (!type || isMarkup(type)) ? asText(first) : undefined;
  if (text === undefined) return byBytes;
  headers.set('content-type', 'text/plain');
  return finalHeaders(head, { ...seen, origin: 'framework', body: text, isWholeBody: false }, policy);
}

/** Compresses a body and updates the headers to match. Returns undefined if there is no compressed body to send. */
async function compressBody(
  builder: ResponseBuilder,
  plan: Plan,
  { connection }: RequestState,
): Promise<Uint8Array | Source | undefined> {
  const { request, headers } = builder;
  const setEncodingHeaders = (coding: Plan['coding']): void =>
    changeHeaders(headers, encodedHeaders(coding, headerOf(headers, 'etag')));
  const body = await builder.peek(0);
  if (!body && !plan.isHead) return undefined;
  if (body && !body.isWhole && !plan.isHead) {
    const slot = reserveEncoder(plan.accepted, 'handler', connection);
    if (slot) setEncodingHeaders(slot.coding);
    else plan.trace?.note('no encoder free');
    return slot && compressedSource(body, slot, plan);
  }
  const bytes = (body?.isWhole && body.first) || new Uint8Array(0);
  const whole = await encodeWhole(plan, bytes, () => !abortSignalOf(request)?.aborted);
  if (whole) setEncodingHeaders(plan.coding);
  if (whole?.bytes) headers.set('content-length', String(whole.bytes.length));
  return whole?.bytes;
}

/** Builds a new Response with the final headers, for cases in which the original cannot be changed in place. */
async function rebuild(builder: ResponseBuilder, state: RequestState, isFile: boolean): Promise<Response> {
  if (!isFile) await dropStaleEncoding(builder);
  const final = await decideHeaders(builder, state);
  const { changes, plan, protect } = final;
  const trace = traceOf(builder.request);
  if (trace) noteDecision(trace, headOf(builder.request, builder.original.status, builder.headers), final);
  state.protect = protect ?? state.protect;
  changeHeaders(builder.headers, changes);
  return builder.toResponse(plan && (await compressBody(builder, plan, state)));
}

/** Whether a body without a type could be given one. */
function mayGetType({ url }: Request, { seen, policy }: RequestState): boolean {
  if (seen.sentFile) return false;
  if (policy.sniff || policy.defaultType !== undefined) return true;
  const target = targetOf(url);
  if (!target.includes('.')) return false;
  const path = requestPath(target);
  return Boolean(wellKnownType(path) ?? policy.types.lookup(path)) && policy.typeByUrl?.(path) !== false;
}

/** Returns the response with its final Content-Type, Vary, security headers and content encoding. */
export function finishResponse(
  request: Request,
  response: Response,
  state: RequestState,
): MaybeAsync<Response> {
  if (!isRebuildable(response)) return response;
  // This is done only where a type may be set, since it takes the response off the fast path of Hono's Node server.
  const needsCopy = mayGetType(request, state) && preventDefaultType(response);
  const { status, headers } = response;
  const head = headOf(request, status, headers);
  const final = finalHeaders(head, state.seen, state.policy);
  const isFile = !final.verdict;
  // A sandbox policy shows that an inner app, mounted or called with a rewritten request, found the response untrusted.
  const wasProtected = isSandboxed(head.header('content-security-policy'));
  state.protect = wasProtected ? createProtect(head.header('content-type') ?? '') : undefined;
  // Responses may share their headers, so a change is made in place only if it would be right for all of them.
  const isUsual = final.isUsual && !needsCopy && !final.plan && !needsBodyStart(final, true);
  try {
    if ((isFile || isUsual) && !final.protect) {
      changeHeaders(headers, final.changes);
      const trace = traceOf(request);
      if (trace) noteDecision(trace, head, final);
      return response;
    }
  } catch {
    // The headers of a `fetch()` result are immutable, so the response is rebuilt below.
  }
  return rebuild(new ResponseBuilder(request, response), state, isFile);
}
