// Compresses or decodes a file as a stream, once per request, when the result cannot be held in memory.
import type { Transform } from 'node:stream';
import { CODECS, type Coding, compress } from '../../codings/codecs.ts';
import { type EncoderSlot, reserveEncoder, throttled } from '../../codings/queues/queue.ts';
import type { Entry } from '../cache/entry.ts';
import { openStream } from '../disk/file-stream.ts';
import { readPart } from '../disk/read.ts';
import type { Snapshot } from '../disk/snapshot.ts';
import type { FileSettings } from '../settings.ts';
import { type Content, type ContentRequest, streamed } from './content.ts';

const TRIAL_BYTES = 65_536;

/** Whether the start of a file shrinks enough to expect the whole to. */
async function startShrinks(snapshot: Snapshot): Promise<boolean> {
  const start = await readPart(snapshot, 0, Math.min(snapshot.size, TRIAL_BYTES));
  return (await compress('gzip', 1, start)).length < start.length * 0.9 - 32;
}

/** Pipes a file through a codec. The slot is released when the stream closes, or immediately if there is no body. */
async function openLive(
  entry: Entry,
  name: Coding | 'decoded',
  wanted: ContentRequest,
  slot: EncoderSlot,
  createCodec: () => Transform,
): Promise<Content> {
  const representation = { name, length: undefined };
  let codec: Transform | undefined;
  try {
    if (!wanted.body) return { representation };
    const source = await openStream(entry.snapshot, undefined, !wanted.wasJustChecked);
    codec = createCodec()
      .on('error', () => {})
      .once('close', slot.release)
      .once('close', () => source.destroy());
    source.on('error', (error) => codec?.destroy(error)).pipe(codec);
    return streamed(representation, codec, name === 'decoded' ? 'disk' : 'compressed now');
  } finally {
    if (!codec) slot.release();
  }
}

/**
 * Compresses a file in the first of `codings` that has a free encoder. Returns undefined if none has, or if the file
 * does not compress well.
 */
export async function encodeLive(
  entry: Entry,
  codings: Coding[],
  levels: FileSettings['levels'],
  wanted: ContentRequest,
): Promise<Content | undefined> {
  entry.shrinks ??= await startShrinks(entry.snapshot);
  const slot = entry.shrinks ? reserveEncoder(codings, 'file', wanted.connection) : undefined;
  if (!slot) return undefined;
  // The level is capped, since at a slower one a few downloads would keep all of Node's threads busy.
  const { dynamic } = CODECS[slot.coding].levels;
  return openLive(entry, slot.coding, wanted, slot, () =>
    throttled(slot.compressor(Math.min(levels[slot.coding] ?? dynamic, dynamic))),
  );
}

/** Decodes a file that is stored encoded. A decoder costs as much memory as an encoder, so it takes an encoder slot. */
export async function decodeLive(entry: Entry, wanted: ContentRequest): Promise<Content | undefined> {
  const coding = entry.metadata.storedCoding as Coding;
  const slot = reserveEncoder([coding], 'file', wanted.connection);
  return slot && openLive(entry, 'decoded', wanted, slot, CODECS[coding].decompressor);
}
