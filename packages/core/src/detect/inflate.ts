// Decompresses the start of a DEFLATE stream (RFC 1951). No library fits: node:zlib is not in browsers,
// DecompressionStream is asynchronous, and fflate always decodes a whole block and throws on a truncated stream.

const MAX_CODE_BITS = 15;
const END_OF_BLOCK = 256;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A canonical Huffman code, as a table indexed by the next bits of the stream. */
class HuffmanCode {
  /** Each entry is a symbol times 16 plus the length of its code; 0 where the bits are not a valid code. */
  readonly table: Uint16Array = new Uint16Array(1 << MAX_CODE_BITS);
  mask = 0;
  private readonly firstByLength = new Int16Array(MAX_CODE_BITS + 1);
  private readonly nextBySymbol = new Int16Array(288);

  assign(lengths: Uint8Array, start: number, count: number): void {
    const { table, firstByLength, nextBySymbol } = this;
    // This builds a linked list of the symbols of each code length, in ascending order.
    let longest = 0;
    for (let bits = 1; bits <= MAX_CODE_BITS; bits++) firstByLength[bits] = -1;
    for (let symbol = count - 1; symbol >= 0; symbol--) {
      const bits = lengths[start + symbol] as number;
      if (bits === 0) continue;
      nextBySymbol[symbol] = firstByLength[bits] as number;
      firstByLength[bits] = symbol;
      if (bits > longest) longest = bits;
    }
    table[0] = 0;
    this.mask = (1 << longest) - 1;
    // The table doubles with each code length. Codes are packed most significant bit first (RFC 1951, section 3.1.1),
    // so the counter is incremented in bit-reversed order.
    for (let bits = 1, half = 1, code = 0; bits <= longest; bits++, half *= 2) {
      if (half > 16) table.copyWithin(half, 0, half);
      else for (let at = 0; at < half; at++) table[half + at] = table[at] as number;
      for (let symbol = firstByLength[bits] as number; symbol >= 0; symbol = nextBySymbol[symbol] as number) {
        table[code] = symbol * 16 + bits;
        let carry = half;
        for (; code & carry; carry >>= 1) code ^= carry;
        code |= carry;
      }
    }
  }
}

class BitReader {
  position = 0;
  private readonly input: Uint8Array;

  constructor(input: Uint8Array) {
    this.input = input;
  }

  get isPastEnd(): boolean {
    return this.position > this.input.length * 8;
  }

  /** Returns at least the next 17 bits without consuming them, padded with zeros past the end. */
  private peek(): number {
    const { input, position } = this;
    const at = position >> 3;
    if (at + 2 >= input.length) return ((input[at] ?? 0) | ((input[at + 1] ?? 0) << 8)) >> (position & 7);
    const word = (input[at] as number) | ((input[at + 1] as number) << 8) | ((input[at + 2] as number) << 16);
    return word >> (position & 7);
  }

  take(count: number): number {
    const value = this.peek() & ((1 << count) - 1);
    this.position += count;
    return value;
  }

  /** Decodes the next symbol; -1 if the bits are not a valid code or the input has ended. */
  decode({ table, mask }: HuffmanCode): number {
    const entry = table[this.peek() & mask] as number;
    this.position += entry & 15;
    return entry === 0 || this.isPastEnd ? -1 : entry >> 4;
  }
}

interface Workspace {
  literals: HuffmanCode;
  distances: HuffmanCode;
  lengths: Uint8Array;
  output: Uint8Array;
}

/** The size of the output buffer that calls share. A larger `limit` allocates its own. */
export const MAX_INFLATED_BYTES = 262_144;
// This limit stops a stream of empty blocks from wasting time. Real streams have a block for every 16 KiB or more.
const MAX_BLOCKS = 256;

let workspace: Workspace | undefined;

function useFixedCodes({ literals, distances, lengths }: Workspace): void {
  literals.assign(lengths.fill(8).fill(9, 144, 256).fill(7, 256, 280), 0, 288);
  distances.assign(lengths.fill(5), 0, 30);
}

function readCodes(reader: BitReader, { literals, distances, lengths }: Workspace): boolean {
  const [literalCount, distanceCount, stated] = [
    reader.take(5) + 257,
    reader.take(5) + 1,
    reader.take(4) + 4,
  ];
  for (let at = 0; at < 19; at++) lengths[CODE_LENGTH_ORDER[at] as number] = at < stated ? reader.take(3) : 0;
  literals.assign(lengths, 0, 19);
  for (let at = 0; at < literalCount + distanceCount; ) {
    const symbol = reader.decode(literals);
    if (symbol < 0) return false;
    if (symbol < 16) lengths[at++] = symbol;
    else {
      const length = symbol === 16 ? (lengths[at - 1] ?? 0) : 0;
      const end = at + (symbol === 18 ? 11 + reader.take(7) : 3 + reader.take(symbol - 14));
      while (at < end) lengths[at++] = length;
    }
  }
  literals.assign(lengths, 0, literalCount);
  distances.assign(lengths, literalCount, distanceCount);
  return true;
}

/**
 * Decodes a length or distance symbol with its extra bits (RFC 1951, section 3.2.5). The first two groups of symbols
 * have no extra bits, and each later group has one more.
 */
function withExtraBits(reader: BitReader, symbol: number, groupBits: number): number {
  const extra = (symbol >> groupBits) - 1;
  const group = 1 << groupBits;
  return extra <= 0 ? symbol : ((group + (symbol & (group - 1))) << extra) + reader.take(extra);
}

/** The start of some content, and whether that is all of it. */
export interface Content {
  bytes: Uint8Array;
  isWhole: boolean;
}

/**
 * Inflates up to `limit` bytes of a raw DEFLATE stream, stopping where it is truncated or invalid. The next call may
 * overwrite the result.
 */
export function inflateContent(input: Uint8Array, limit: number): Content {
  workspace ??= {
    literals: new HuffmanCode(),
    distances: new HuffmanCode(),
    // A last run of zeros may overshoot the 320 lengths.
    lengths: new Uint8Array(320 + 138),
    output: new Uint8Array(MAX_INFLATED_BYTES),
  };
  const { literals, distances } = workspace;
  const output = limit > MAX_INFLATED_BYTES ? new Uint8Array(limit) : workspace.output;
  const reader = new BitReader(input);
  let size = 0;
  let hasEnded = false;
  stream: for (let blocks = 0; !hasEnded && blocks < MAX_BLOCKS; blocks++) {
    const isLast = reader.take(1) === 1;
    const kind = reader.take(2);
    if (kind === 0) {
      reader.take(-reader.position & 7);
      const [length, check] = [reader.take(16), reader.take(16)];
      if (length + check !== 0xffff) break;
      const start = reader.position >> 3;
      const stored = input.subarray(start, start + Math.min(length, limit - size));
      output.set(stored, size);
      size += stored.length;
      reader.position += length * 8;
      hasEnded = isLast && stored.length === length;
      continue;
    }
    if (kind === 1) useFixedCodes(workspace);
    else if (kind === 3 || !readCodes(reader, workspace)) break;
    for (let symbol = reader.decode(literals); symbol !== END_OF_BLOCK; symbol = reader.decode(literals)) {
      if (symbol < 0 || size >= limit) break stream;
      if (symbol < END_OF_BLOCK) {
        output[size++] = symbol;
        continue;
      }
      const length = symbol === 285 ? 258 : 3 + withExtraBits(reader, symbol - 257, 2);
      const distance = 1 + withExtraBits(reader, reader.decode(distances), 1);
      if (distance < 1 || distance > size || reader.isPastEnd) break stream;
      const end = Math.min(size + length, limit);
      if (length > 24 && length <= distance) {
        output.copyWithin(size, size - distance, end - distance);
        size = end;
      } else for (; size < end; size++) output[size] = output[size - distance] as number;
    }
    hasEnded = isLast;
  }
  return { bytes: output.subarray(0, size), isWhole: hasEnded && size < limit };
}

/** Like `inflateContent`, but returns only the bytes. */
export function inflate(input: Uint8Array, limit: number): Uint8Array {
  return inflateContent(input, limit).bytes;
}
