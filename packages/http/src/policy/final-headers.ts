// The last word on a response's headers, on every stack. The other files here are the rules that it applies.
import { essence } from '@mimewise/core';
import type { Plan } from '../codings/plan.ts';
import type { Reason, Trace } from '../diagnostics/trace.ts';
import { memoize } from '../util/memoize.ts';
import { notModifiedHeaders, planCompression, whyNotCompressible } from './compression.ts';
import { decide, forbidsTransform, type Verdict } from './decide.ts';
import { factsOf, type Head, NOTHING_OBSERVED, type Observed, type SentFile } from './facts.ts';
import { type HeaderChanges, mergeVary } from './header-values.ts';
import { DEFAULT_POLICY, type Policy } from './options.ts';
import { isUntrusted, type Protect, protecting } from './security/protection.ts';
import { isMarkup } from './type/active-types.ts';

/** What becomes of a response. */
export interface FinalHeaders {
  changes: HeaderChanges;
  /** Undefined for a file of `staticAssets`. */
  verdict: Verdict | undefined;
  /** The verdict follows from the type alone. */
  isUsual: boolean;
  /** How to compress the body; undefined to send it as it is. */
  plan: Plan | undefined;
  /** Why a compressible body has no plan. */
  reason: Reason | undefined;
  /** For an untrusted response: gives its protection back, should later code change the headers. */
  protect: Protect | undefined;
}

const MAX_REMEMBERED_TYPES = 256;

const verdictForType = memoize(MAX_REMEMBERED_TYPES, (contentType): Verdict | null => {
  const head = {
    method: 'GET',
    url: '/',
    status: 200,
    header: () => undefined,
    requestHeader: () => undefined,
  };
  const verdict = decide({ ...factsOf(head, NOTHING_OBSERVED), contentType }, DEFAULT_POLICY);
  // Only its URL tells an `.svgz`.
  return verdict.type === 'image/svg+xml' ? null : verdict;
});

/**
 * The fast path. Most responses have a type that the app chose and nothing else that bears on the decision, and an
 * app uses only a few types. A property test holds this equal to `decide`.
 */
export function usualVerdict(
  head: Head,
  seen: Observed,
  policy: Policy,
  contentType: string | undefined = head.header('content-type'),
): Verdict | undefined {
  const { types, charset, compressible, vary } = policy;
  if (types !== DEFAULT_POLICY.types || charset !== undefined || compressible || !vary) return undefined;
  if (seen.origin !== 'app' || seen.wantsCompression || head.status === 206 || head.status === 304)
    return undefined;
  if (!contentType || head.header('content-encoding') || forbidsTransform(head.header('cache-control')))
    return undefined;
  const verdict = verdictForType(contentType);
  return verdict && (!verdict.dependsOnBody || (seen.body === undefined && !seen.isBodyUnseen))
    ? verdict
    : undefined;
}

/** Whether the response is still that file, and not something that the app has put in its place. */
function isStill({ status, headers }: SentFile, head: Head): boolean {
  if (head.status === 304) return true;
  const [sent = '', current = ''] = [headers['Content-Type'], head.header('content-type')];
  return head.status === status && (sent === current || essence(sent) === essence(current));
}

function protectionFor(head: Head, seen: Observed, policy: Policy, verdict?: Verdict): Protect | undefined {
  const untrustedType = seen.sentFile?.untrustedType;
  if (untrustedType !== undefined) return protecting(untrustedType);
  if (!policy.untrusted) return undefined;
  const stated = factsOf(head, seen).contentType;
  const contentType = verdict?.contentType ?? stated;
  if (!isUntrusted(policy, [head.url, ...seen.routed], contentType)) return undefined;
  // A URL only hints at the type that a 304 stands for, which is enough to keep a page in its sandbox.
  return protecting(stated !== undefined || isMarkup(verdict?.type ?? '') ? contentType : undefined);
}

/** Decides a response's type, charset, Vary, protection and coding. */
export function finalHeaders(head: Head, seen: Observed, policy: Policy): FinalHeaders {
  const isFile = seen.sentFile !== undefined && isStill(seen.sentFile, head);
  const stated = head.header('content-type');
  const usual = isFile ? undefined : usualVerdict(head, seen, policy, stated);
  const isDecided = isFile && !(seen.isFileRewritten && policy.compress);
  // A file's charset is settled, also where it has none.
  const verdict = isDecided
    ? undefined
    : (usual ?? decide(factsOf(head, seen), isFile ? { ...policy, charset: false } : policy));
  const changes: HeaderChanges = {};
  if (verdict && head.status !== 304) {
    if (verdict.contentType !== stated) changes['Content-Type'] = verdict.contentType;
    if (verdict.isSvgz) changes['Content-Encoding'] = 'gzip';
  }
  if (verdict?.varies) changes.Vary = mergeVary(head.header('vary'), 'Accept-Encoding');
  if (policy.nosniff) changes['X-Content-Type-Options'] = 'nosniff';
  const protect = protectionFor(head, seen, policy, verdict);
  if (protect) Object.assign(changes, protect(head, verdict?.contentType));
  const settings = verdict?.compressible && seen.wantsCompression !== false && policy.compress;
  if (settings && head.status === 304) Object.assign(changes, notModifiedHeaders(head, settings));
  const unasked = seen.wantsCompression === false ? 'ruled out by the app' : 'compression off';
  const planned = settings ? planCompression(head, settings, seen.hasFalseLength) : unasked;
  const plan = typeof planned === 'object' ? planned : undefined;
  const reason = typeof planned === 'string' ? planned : undefined;
  return { changes, verdict, isUsual: usual !== undefined, plan, reason, protect };
}

/** Tells the diagnostics what was decided, before the changes are made. */
export function noteDecision(
  trace: Trace,
  head: Head,
  { verdict, plan, reason, protect }: FinalHeaders,
): void {
  if (protect) trace.note('untrusted');
  if (!verdict) return;
  // Unless it is a redirect or a refusal of `staticAssets`, which the middleware passes like any response.
  if (trace.source === undefined && head.status >= 300) return;
  trace.source = 'handler';
  trace.note(verdict.compressible ? reason : whyNotCompressible(head));
  if (plan) plan.trace = trace;
}
