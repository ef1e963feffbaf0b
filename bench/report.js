/** How the tables spell each stack. */
export const STACK_NAMES = {
  express: 'Express',
  koa: 'Koa',
  fastify: 'Fastify',
  hono: 'Hono',
  http: 'node:http',
};

/** The middle value. */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Takes turns among the contenders, starting one further along each round; gives each one's samples. */
export async function interleave(rounds, contenders) {
  const names = Object.keys(contenders);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(turn + round) % names.length];
      samples[name].push(await contenders[name]());
    }
  }
  return samples;
}

/** The lowest and the highest value; of many, those of the middle four fifths. */
function spreadOf(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const outliers = Math.floor(sorted.length / 10);
  return sorted.length > 1 ? [sorted[outliers], sorted.at(-1 - outliers)] : [];
}

/**
 * Compares mimewise with the best of `peers`. A ratio above 1 is in mimewise's favour. It is taken within
 * each round, since a shared machine's speed drifts between rounds. `isListed` puts it into the docs.
 */
export function compare(work, unit, samples, peers, isListed = false) {
  const ratios = (peer) =>
    samples.mimewise.map((ours, round) => (ours / samples[peer][round]) ** (unit.endsWith('/s') ? 1 : -1));
  const advantage = (peer) => median(ratios(peer));
  const ranked = peers.toSorted((a, b) => advantage(a) - advantage(b));
  return {
    work,
    unit,
    ours: median(samples.mimewise),
    peers: ranked.map((name) => [name, median(samples[name])]),
    ratio: advantage(ranked[0]),
    spread: spreadOf(ratios(ranked[0])),
    isListed,
  };
}

/** A figure to three significant digits, or whole if it is a size. */
export function figure(value, unit) {
  return `${(unit === 'B' ? value : Number(value.toPrecision(3))).toLocaleString('en')} ${unit}`;
}

/** A Markdown table. */
export function table(heads, rows) {
  return [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

// A ratio within this factor of 1 is noise, even on a quiet machine.
const NOISE = 1.06;

/** Says in words how mimewise compares, such as `3.3 times as fast` or `20% slower`. */
export function verdictOf({ unit, ratio, spread: [lowest = ratio, highest = ratio] }) {
  if ((ratio < NOISE && ratio > 1 / NOISE) || (lowest < 1 && highest > 1)) return 'no clear difference';
  const percent = (fraction) => `${Math.round(Math.abs(fraction) * 100)}%`;
  const times = (factor) => `${factor.toFixed(factor < 10 ? 1 : 0)} times`;
  if (unit.endsWith('/s'))
    return ratio >= 2
      ? `${times(ratio)} as fast`
      : `${percent(ratio - 1)} ${ratio > 1 ? 'faster' : 'slower'}`;
  const quantity = { B: 'data', MB: 'memory' }[unit] ?? 'time';
  if (ratio <= 0.5)
    return quantity === 'time' ? `takes ${times(1 / ratio)} as long` : `${times(1 / ratio)} the ${quantity}`;
  return `${percent(1 / ratio - 1)} ${ratio > 1 ? 'less' : 'more'} ${quantity}`;
}

/** The table of comparisons. */
export function comparisonTable(comparisons) {
  return table(
    ['Work', 'mimewise', 'Compared with', 'Result for mimewise', 'Ratio (range)'],
    comparisons.map((comparison) => {
      const { work, unit, ours, peers, ratio, spread } = comparison;
      const range = spread.map((value) => value.toFixed(2)).join('–');
      return [
        work,
        figure(ours, unit),
        peers.map(([name, value]) => `${name}: ${figure(value, unit)}`).join('; '),
        verdictOf(comparison),
        range ? `${ratio.toFixed(2)} (${range})` : ratio.toFixed(2),
      ];
    }),
  );
}
