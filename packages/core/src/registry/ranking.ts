// Ranks the types that share an extension, to decide which one `lookup` returns.
import { DEFAULT_TYPE } from '../lookup/default-type.ts';

/** Where mime-db found a type. */
export type Source = 'iana' | 'apache' | 'nginx';

/** A type that claims an extension. */
export interface Claimant {
  type: string;
  source?: Source | undefined;
}

/** Sources from best to worst. `undefined` stands for types that mime-db itself or a correction added. */
export type SourceOrder = readonly (Source | undefined)[];

/** The order used unless a registry prefers another. */
export const DEFAULT_SOURCE_ORDER: SourceOrder = ['iana', undefined, 'apache', 'nginx'];

const TOP_LEVEL_ORDER = ['video', 'audio', 'font', 'image', 'model', 'application'];

/** Ranks a type's registration tree (RFC 6838, section 3): 0 standards, 1 vendor, 2 personal, 3 unregistered. */
export function registrationTreeOf(type: string): number {
  if (type.includes('/vnd.')) return 1;
  if (type.includes('/prs.')) return 2;
  return /(?:^|\/)x[-.]/.test(type) ? 3 : 0;
}

function positionIn<Item>(order: readonly Item[], item: Item): number {
  return order.includes(item) ? order.indexOf(item) : order.length;
}

type Rule = [name: string, score: (claimant: Claimant, sources: SourceOrder) => number | string];

// The rules are applied in order, and the lower score wins.
const RULES: Rule[] = [
  ['octet-stream last', ({ type }) => Number(type === DEFAULT_TYPE)],
  ['tree', ({ type }) => registrationTreeOf(type)],
  ['source', ({ source }, sources) => positionIn(sources, source)],
  ['top-level type', ({ type }) => positionIn(TOP_LEVEL_ORDER, type.slice(0, type.indexOf('/')))],
  ['shorter name', ({ type }) => type.length],
  ['alphabetical', ({ type }) => type],
];

/** Returns the first rule that scores two claimants differently, and an `order` that is negative if `a` wins. */
export function compareClaimants(
  a: Claimant,
  b: Claimant,
  sources: SourceOrder,
): { rule: string; order: number } {
  for (const [rule, score] of RULES) {
    const [left, right] = [score(a, sources), score(b, sources)];
    if (left !== right) return { rule, order: left < right ? -1 : 1 };
  }
  return { rule: 'same type', order: 0 };
}

/** The claimants' types, best first. The order in which they are given has no effect. */
export function rank(claimants: readonly Claimant[], sources: SourceOrder = DEFAULT_SOURCE_ORDER): string[] {
  return claimants.toSorted((a, b) => compareClaimants(a, b, sources).order).map(({ type }) => type);
}
