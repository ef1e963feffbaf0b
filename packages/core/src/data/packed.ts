// Reads the packed format of the built-in tables. They are shipped as strings, which parse faster and compress better
// than object literals.

/**
 * Maps each top-level type to comma-separated rows. A row is a subtype followed by space-separated words, such as its
 * extensions: `{ image: 'gif,jpeg jpg jpeg' }`.
 */
export type PackedTable = Readonly<Record<string, string>>;

/**
 * Calls `visit` with the full type and the words of each row that contains `text`. A row that is only a subtype has
 * that subtype as its one word.
 */
export function forEachRow(
  table: PackedTable,
  visit: (type: string, words: string[]) => void,
  text = '',
): void {
  for (const topLevel in table) {
    const rows = table[topLevel] as string;
    for (const row of rows.includes(text) ? rows.split(',') : []) {
      if (!row.includes(text)) continue;
      const words = row.split(' ');
      visit(`${topLevel}/${words.length > 1 ? words.shift() : row}`, words);
    }
  }
}

/** Reads a packed table into a map from type to words. */
export function unpack(table: PackedTable): Map<string, string[]> {
  const rows = new Map<string, string[]>();
  forEachRow(table, (type, words) => rows.set(type, words));
  return rows;
}
