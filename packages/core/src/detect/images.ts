// Tells apart image formats that share a magic number.
import { type Finding, type Format, has, type Inspection, u8, u16be, u32be } from './reading.ts';

const MAX_PNG_CHUNKS = 64;

function* inspectChunks(start: number): Inspection {
  for (let position = start, chunks = 0; chunks < MAX_PNG_CHUNKS; chunks++) {
    const chunk = yield [position, 8];
    if (has(chunk, 4, 'acTL')) return 'apng';
    if (chunk.length < 8 || has(chunk, 4, 'IDAT')) break;
    position += 12 + u32be(chunk, 0);
  }
  return 'png';
}

/** Tells APNG from PNG by an acTL chunk before the image data. `head` nearly always reaches that far. */
export function pngFormat(head: Uint8Array): Finding {
  for (let at = 8, chunks = 0; chunks < MAX_PNG_CHUNKS; chunks++, at += 12 + u32be(head, at)) {
    if (at + 8 > head.length) return inspectChunks(at);
    if (has(head, at + 4, 'IDAT')) break;
    if (has(head, at + 4, 'acTL')) return 'apng';
  }
  return 'png';
}

/** Tells JPEG-LS from JPEG by its frame marker, skipping any application and comment segments before it. */
export function jpegFormat(head: Uint8Array): Format {
  let at = 2;
  while (head[at] === 0xff && ((u8(head, at + 1) & 0xf0) === 0xe0 || head[at + 1] === 0xfe))
    at += 2 + u16be(head, at + 2);
  return has(head, at, '\xff\xf7') || has(head, at, '\xff\xf8') ? 'jls' : 'jpg';
}

/** Identifies a member of the JPEG 2000 family by the brand in the box after the signature. */
export function jpeg2000Format(head: Uint8Array): Finding {
  return has(head, 20, 'mj') ? 'mj2' : ['jp2', 'jpx', 'jpm', 'jph'].find((brand) => has(head, 20, brand));
}
