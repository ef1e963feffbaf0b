// Parses the Range header. The `range-parser` package is not used because it reads any unit as bytes, and refuses a
// suffix range longer than the file, which RFC 9110 answers with the whole file.
import type { ByteRange } from '../../files/store.ts';

/** Reads a Range header (RFC 9110, 14.1.2). Undefined means that it is to be ignored and the whole file sent. */
export function parseRange(header: string, size: number): ByteRange | 'unsatisfiable' | undefined {
  if (!/^bytes=/i.test(header)) return undefined;
  const specs = header
    .slice(6)
    .split(',')
    .map((spec) => spec.trim())
    .filter(Boolean);
  const satisfiable: ByteRange[] = [];
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
    // A suffix of an empty file is satisfiable, but no Content-Range can express it.
    if (!first && size === 0 && Number(last) > 0) return undefined;
    const start = first ? Number(first) : Math.max(size - Number(last), 0);
    const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
    if (start < size) satisfiable.push({ start, end });
  }
  if (specs.length === 0 || satisfiable.length > 1) return undefined;
  return satisfiable[0] ?? 'unsatisfiable';
}
