// Computes a response's final headers, for every framework. The other files in this folder are the rules that it
// applies.
import { essence } from '@mimewise/core';
import type { Plan } from '../codings/plan.ts';
import type { Reason, Trace } from '../diagnostics/trace.ts';
import { memoize } from '../util/memoize.ts';
import { notModifiedHeaders, planCompression, whyNotCompressible } from './compression.ts';
import { decide, forbidsTransform, type Verdict } from './decide.ts';
import { factsOf, type Head, NOTHING_OBSERVED, type Observed, type SentFile } from './facts.ts';
import { type HeaderChanges, mergeVary } from './header-values.ts';
import { DEFAULT_POLICY, type Policy } from './options.ts';
import { createProtect, isUntrusted, type Protect } from './security/protection.ts';
import { isMarkup } from './type/active-types.ts';

/** The changes to make to a response's headers, and how to send its body. */
export interface FinalHeaders {
  changes: HeaderChanges;
  /** The decision on type, charset and compressibility. It is undefined if `staticAssets` has already decided those. */
  verdict: Verdict | undefined;
  /** Whether the verdict came from the fast path, which depends on the Content-Type alone. */
  isUsual: boolean;
  /** How to compress the body, or undefined to send it unchanged. */
  plan: Plan | undefined;
  /** Why a compressible body has no plan. */
  reason: Reason | undefined;
  /** For an untrusted response, recomputes the protective headers in case later code changes them. */
  protect: Protect | undefined;
}

const MAX_CACHED_TYPES = 256;

const verdictForType = memoize(MAX_CACHED_TYPES, (contentType): Verdict | null => {
  const head = {
    method: 'GET',
    url: '/',
    status: 200,
    header: () => undefined,
    requestHeader: () => undefined,
  };
  const verdict = decide({ ...factsOf(head, NOTHING_OBSERVED), contentType }, DEFAULT_POLICY);
  // Only the URL tells an `.svgz` from an `.svg`, so the verdict for SVG cannot be cached by type.
  return verdict.type === 'image/svg+xml' ? null : verdict;
});

/**
 * Returns a verdict that is cached by Content-Type, or undefined if the full `decide` is needed. This is the fast path:
 * most responses have a type that the app chose and nothing else that affects the decision, and an app uses only a few
 * types. A property test checks that the result equals that of `decide`.
 */
export function cachedVerdict(
  head: Head,
  observed: Observed,
  policy: Policy,
  contentType: string | undefined = head.header('content-type'),
): Verdict | undefined {
  const { types, charset, compressible, vary } = policy;
  if (types !== DEFAULT_POLICY.types || charset !== undefined || compressible || !vary) return undefined;
  if (observed.origin !== 'app' || observed.wantsCompression || head.status === 206 || head.status === 304)
    return undefined;
  if (!contentType || head.header('content-encoding') || forbidsTransform(head.header('cache-control')))
    return undefined;
  const verdict = verdictForType(contentType);
  return verdict && (!verdict.dependsOnBody || (observed.body === undefined && !observed.isBodyUnseen))
    ? verdict
    : undefined;
}

/** Whether the response is still that file, and not something that the app has put in its place. */
function isStillSentFile({ status, headers }: SentFile, head: Head): boolean {
  if (head.status === 304) return true;
  const [sent = '', current = ''] = [headers['Content-Type'], head.header('content-type')];
  return head.status === status && (sent === current || essence(sent) === essence(current));
}

function protectionFor(
  head: Head,
  observed: Observed,
  policy: Policy,
  verdict?: Verdict,
): Protect | undefined {
  const untrustedType = observed.sentFile?.untrustedType;
  if (untrustedType !== undefined) return createProtect(untrustedType);
  if (!policy.untrusted) return undefined;
  const currentType = factsOf(head, observed).contentType;
  const contentType = verdict?.contentType ?? currentType;
  if (!isUntrusted(policy, [head.url, ...observed.routed], contentType)) return undefined;
  // The URL gives only a guess at a 304's type, but a guess of HTML or XML is enough to keep the sandbox.
  return createProtect(currentType !== undefined || isMarkup(verdict?.type ?? '') ? contentType : undefined);
}

/** Decides a response's type, charset, Vary, protective headers and content coding. */
export function finalHeaders(head: Head, observed: Observed, policy: Policy): FinalHeaders {
  const isFile = observed.sentFile !== undefined && isStillSentFile(observed.sentFile, head);
  const currentType = head.header('content-type');
  const usual = isFile ? undefined : cachedVerdict(head, observed, policy, currentType);
  const isDecided = isFile && !(observed.isFileRewritten && policy.compress);
  // `staticAssets` has already decided the file's charset, even if it chose none.
  const verdict = isDecided
    ? undefined
    : (usual ?? decide(factsOf(head, observed), isFile ? { ...policy, charset: false } : policy));
  const changes: HeaderChanges = {};
  if (verdict && head.status !== 304) {
    if (verdict.contentType !== currentType) changes['Content-Type'] = verdict.contentType;
    if (verdict.isSvgz) changes['Content-Encoding'] = 'gzip';
  }
  if (verdict?.varies) changes.Vary = mergeVary(head.header('vary'), 'Accept-Encoding');
  if (policy.nosniff) changes['X-Content-Type-Options'] = 'nosniff';
  const protect = protectionFor(head, observed, policy, verdict);
  if (protect) Object.assign(changes, protect(head, verdict?.contentType));
  const settings = verdict?.compressible && observed.wantsCompression !== false && policy.compress;
  if (settings && head.status === 304) Object.assign(changes, notModifiedHeaders(head, settings));
  const disabledReason = observed.wantsCompression === false ? 'ruled out by the app' : 'compression off';
  const planned = settings ? planCompression(head, settings, observed.hasWrongContentLength) : disabledReason;
  const plan = typeof planned === 'object' ? planned : undefined;
  const reason = typeof planned === 'string' ? planned : undefined;
  return { changes, verdict, isUsual: usual !== undefined, plan, reason, protect };
}

/** Records the decision in the diagnostic trace. It must be called before the header changes are applied. */
export function noteDecision(
  trace: Trace,
  head: Head,
  { verdict, plan, reason, protect }: FinalHeaders,
): void {
  if (protect) trace.note('untrusted');
  if (!verdict) return;
  // A redirect or an error from `staticAssets` passes through the middleware too, and must not count as a handler's.
  if (trace.source === undefined && head.status >= 300) return;
  trace.source = 'handler';
  trace.note(verdict.compressible ? reason : whyNotCompressible(head));
  if (plan) plan.trace = trace;
}
