import { DEFAULT_TYPE } from '../lookup/default-type.ts';

/** Where mime-db found a type. */
export type Source = 'iana' | 'apache' | 'nginx';

/** A type that claims an extension. */
export interface Claimant {
  type: string;
  source?: Source | undefined;
}

/** Sources from best to worst; `undefined` is a type that mime-db or a correction added itself. */
export type SourceOrder = readonly (Source | undefined)[];

/** The order used unless a registry prefers another. */
export const DEFAULT_SOURCE_ORDER: SourceOrder = ['iana', undefined, 'apache', 'nginx'];

const TOP_LEVEL_ORDER = ['video', 'audio', 'font', 'image', 'model', 'application'];

/** 0 for the standards tree, 1 for vendor, 2 for personal, 3 for unregistered `x-` names. */
export function treeOf(type: string): number {
  if (type.includes('/vnd.')) return 1;
  if (type.includes('/prs.')) return 2;
  return /(?:^|\/)x[-.]/.test(type) ? 3 : 0;
}

function placeIn<Item>(order: readonly Item[], item: Item): number {
  return order.includes(item) ? order.indexOf(item) : order.length;
}

type Rule = [name: string, score: (claimant: Claimant, sources: SourceOrder) => number | string];

// Applied in order; the lower score wins.
const RULES: Rule[] = [
  ['octet-stream last', ({ type }) => Number(type === DEFAULT_TYPE)],
  ['tree', ({ type }) => treeOf(type)],
  ['source', ({ source }, sources) => placeIn(sources, source)],
  ['top-level type', ({ type }) => placeIn(TOP_LEVEL_ORDER, type.slice(0, type.indexOf('/')))],
  ['shorter name', ({ type }) => type.length],
  ['alphabetical', ({ type }) => type],
];

/** The first rule that tells two claimants apart, and its verdict: negative when `a` wins. */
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
