// Finds the word that a mistyped one was probably meant to be.

const MIN_PREFIX_LENGTH = 3;
const MIN_PART_LENGTH = 5;

/** Counts the insertions, deletions, substitutions and swaps of neighbours that turn one word into another. */
function editDistance(from: string, to: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY;
  for (let i = 0; i <= from.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= to.length; j++) {
      const substitution = at(i - 1, j - 1) + (from[i - 1] === to[j - 1] ? 0 : 1);
      const isSwap = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const swap = isSwap ? at(i - 2, j - 2) + 1 : Number.POSITIVE_INFINITY;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, substitution, swap));
    }
  }
  return at(from.length, to.length);
}

function normalize(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, '');
}

/**
 * Returns the candidate that a word is a misspelling or a part of, or undefined if none is close. Letter case, hyphens
 * and underscores are ignored. Of equally close candidates, the first wins.
 */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = normalize(word);
  // Two edits would turn a short word into many unrelated ones.
  const maxEdits = typed.length < 6 ? 1 : 2;
  const matches = [...candidates].flatMap((candidate) => {
    const target = normalize(candidate);
    const distance = editDistance(typed, target);
    const isPart =
      (typed.length >= MIN_PREFIX_LENGTH && target.startsWith(typed)) ||
      (typed.length >= MIN_PART_LENGTH && target.includes(typed));
    return distance <= maxEdits || isPart ? [{ candidate, distance }] : [];
  });
  return matches.sort((a, b) => a.distance - b.distance)[0]?.candidate;
}
