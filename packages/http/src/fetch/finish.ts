// Gathers the facts of a Response for `finalHeaders`, and applies its answer. The other files here deal with bodies.
import { encodeWhole, type Plan } from '../codings/plan.ts';
import { reserveEncoder } from '../codings/queues/queue.ts';
import { encodedHeaders } from '../policy/compression.ts';
import { type FinalHeaders, finalHeaders, noteDecision } from '../policy/final-headers.ts';
import { requestPath } from '../policy/request-path.ts';
import { isSandboxed, protecting } from '../policy/security/protection.ts';
import { isMarkup, isXml } from '../policy/type/active-types.ts';
import { wellKnownType } from '../policy/type/well-known.ts';
import type { MaybeAsync } from '../util/maybe-async.ts';
import { RUNTIME } from '../util/runtime.ts';
import { encoded } from './body/encode.ts';
import { ResponseBuilder } from './body/response-builder.ts';
import type { Source } from './body/streams.ts';
import { abortSignalOf } from './body/streams.ts';
import { asText } from './body/text.ts';
import { changeHeaders, headerOf, headOf, isOrdinary, targetOf } from './headers.ts';
import { preventDefaultType } from './node-server.ts';
import { dropUndoneCoding } from './proxied.ts';
import type { RequestState } from './request-state.ts';
import { traceOf } from './trace.ts';

/** Whether the start of the body is worth waiting for. JSON and the like declare no charset. */
function awaitsBody({ verdict }: FinalHeaders, isTyped: boolean): boolean {
  const type = verdict?.type;
  return Boolean(verdict?.dependsOnBody && (!isTyped || !type || type.startsWith('text/') || isXml(type)));
}

/** Decides by the head, and by the start of the body where that matters. */
async function decideFor(draft: ResponseBuilder, { seen, policy }: RequestState): Promise<FinalHeaders> {
  const { request, original, headers } = draft;
  const head = headOf(request, original.status, headers);
  const byHead = finalHeaders(head, seen, policy);
  // Bun cuts a range out of a file itself, unless the body has been touched.
  if (RUNTIME === 'bun' && request.headers.has('range')) return { ...byHead, plan: undefined };
  const isTyped = headers.has('content-type');
  // Elsewhere a string has text/plain from the start.
  const mayBeString = RUNTIME === 'bun' && !isTyped && !headers.has('content-encoding');
  if (!mayBeString && !awaitsBody(byHead, isTyped)) return byHead;
  const length = Number(head.header('content-length'));
  const byStart = (body: Uint8Array, isLast: boolean): FinalHeaders =>
    finalHeaders(head, { ...seen, body, isWholeBody: isLast || body.length === length }, policy);
  const peeked = await draft.begin(
    undefined,
    (start) => byStart(start, false).verdict?.needsMoreBody ?? false,
  );
  if (!peeked) return byHead;
  const { first, isWhole } = peeked;
  if (!first) return finalHeaders(head, { ...seen, isBodyUnseen: true }, policy);
  const byBytes = byStart(first, isWhole);
  // Plain text must not become a page, nor lose the type that Bun would have given it.
  const type = byBytes.verdict?.type;
  const text = mayBeString && isWhole && (!type || isMarkup(type)) ? asText(first) : undefined;
  if (text === undefined) return byBytes;
  headers.set('content-type', 'text/plain');
  return finalHeaders(head, { ...seen, origin: 'framework', body: text, isWholeBody: false }, policy);
}

/** Compresses a body and changes the headers to suit. Undefined if it is to go out as it is, after all. */
async function compressBody(
  draft: ResponseBuilder,
  plan: Plan,
  { connection }: RequestState,
): Promise<Uint8Array | Source | undefined> {
  const { request, headers } = draft;
  const announce = (coding: Plan['coding']): void =>
    changeHeaders(headers, encodedHeaders(coding, headerOf(headers, 'etag')));
  const body = await draft.begin(0);
  if (!body && !plan.isHead) return undefined;
  if (body && !body.isWhole && !plan.isHead) {
    const slot = reserveEncoder(plan.accepted, 'handler', connection);
    if (slot) announce(slot.coding);
    else plan.trace?.note('no encoder free');
    return slot && encoded(body, slot, plan);
  }
  const bytes = (body?.isWhole && body.first) || new Uint8Array(0);
  const whole = await encodeWhole(plan, bytes, () => !abortSignalOf(request)?.aborted);
  if (whole) announce(plan.coding);
  if (whole?.bytes) headers.set('content-length', String(whole.bytes.length));
  return whole?.bytes;
}

async function remake(draft: ResponseBuilder, state: RequestState, isFile: boolean): Promise<Response> {
  if (!isFile) await dropUndoneCoding(draft);
  const final = await decideFor(draft, state);
  const { changes, plan, protect } = final;
  const trace = traceOf(draft.request);
  if (trace) noteDecision(trace, headOf(draft.request, draft.original.status, draft.headers), final);
  state.protect = protect ?? state.protect;
  changeHeaders(draft.headers, changes);
  return draft.toResponse(plan && (await compressBody(draft, plan, state)));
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

/** The response with its type, charset, Vary, protection and coding. */
export function finish(request: Request, response: Response, state: RequestState): MaybeAsync<Response> {
  if (!isOrdinary(response)) return response;
  // Not for every response, since it takes this one off the server's fast path.
  const needsCopy = mayGetType(request, state) && preventDefaultType(response);
  const { status, headers } = response;
  const head = headOf(request, status, headers);
  const final = finalHeaders(head, state.seen, state.policy);
  const isFile = !final.verdict;
  // An inner app, mounted or called with a rewritten request, has found it untrusted.
  const wasProtected = isSandboxed(head.header('content-security-policy'));
  state.protect = wasProtected ? protecting(head.header('content-type') ?? '') : undefined;
  // Headers that responses share may be changed only in ways that hold for them all.
  const isUsual = final.isUsual && !needsCopy && !final.plan && !awaitsBody(final, true);
  try {
    if ((isFile || isUsual) && !final.protect) {
      changeHeaders(headers, final.changes);
      const trace = traceOf(request);
      if (trace) noteDecision(trace, head, final);
      return response;
    }
  } catch {
    // Those of a `fetch()` result are immutable.
  }
  return remake(new ResponseBuilder(request, response), state, isFile);
}
