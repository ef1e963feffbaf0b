// Tables ship as strings: they parse faster than object literals and compress better.

/** Top-level type → comma-separated rows, each a subtype followed by space-separated words. */
export type PackedTable = Readonly<Record<string, string>>;

/** Calls `visit` with each row's full type and words. A row without words stands for its own subtype. */
export function forEachRow(table: PackedTable, visit: (type: string, words: string[]) => void): void {
  for (const topLevel in table) {
    for (const row of (table[topLevel] as string).split(',')) {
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
