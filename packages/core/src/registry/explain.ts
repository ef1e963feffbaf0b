import { type Claimant, compareClaimants, type Source, type SourceOrder } from './ranking.ts';
import type { Store } from './store.ts';

/** The result of `explain`: why a file name resolves to its media type. */
export interface Explanation {
  /** The extension that matched. */
  extension: string;
  /** The type that `lookup` returns. */
  type: string;
  /** Every type that uses the extension, best first. */
  candidates: { type: string; source: Source | undefined }[];
  /** What decided: `correction`, `definition`, `only claimant`, or the name of a ranking rule. */
  rule: string;
  /** A human-readable explanation of why that type was chosen. */
  reason: string;
}

function byRanking(
  winner: Claimant,
  next: Claimant | undefined,
  sources: SourceOrder,
): { rule: string; reason: string } {
  if (!next) return { rule: 'only claimant', reason: 'no other type claims the extension' };
  const { rule, order } = compareClaimants(winner, next, sources);
  if (order > 0) return { rule: 'definition', reason: 'it was next in line when the winner was deleted' };
  return { rule, reason: `it ranks above ${next.type} by the rule "${rule}"` };
}

/** Explains the type that a store gives a name. */
export function explainIn(store: Store, sources: SourceOrder, name: string): Explanation | undefined {
  const claim = store.findClaim(name);
  const candidates = (claim?.types ?? []).map((type) => ({ type, source: store.entries.get(type)?.source }));
  const [winner, next] = candidates;
  if (!claim || !winner) return undefined;
  return {
    extension: claim.extension,
    type: winner.type,
    candidates,
    ...(claim.decidedBy ?? byRanking(winner, next, sources)),
  };
}
