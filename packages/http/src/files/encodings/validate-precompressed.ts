// Checks that a precompressed file matches its original. `mimewise precompress` uses the same check.
import { stat } from 'node:fs/promises';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import {
  DELTA_HEAD_BYTES,
  type DeltaCoding,
  deltaHeaderMatches,
} from '../../codings/formats/dictionary-compression.ts';
import { FRAMING_BYTES, isFramedForBrowsers } from '../../codings/formats/framing.ts';
import { pipeThroughCodec, type StepRunner } from '../../codings/transform.ts';
import type { DeltaName } from '../cache/entry.ts';
import { BlockDigests } from '../disk/digests.ts';
import { readPart, readSlices } from '../disk/read.ts';
import { isSampled, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';

async function hasValidFraming(
  coding: Coding,
  precompressed: Snapshot,
  original: Snapshot,
): Promise<boolean> {
  if (coding === 'br') return true;
  const length = Math.min(FRAMING_BYTES, precompressed.size);
  const [head, tail] = await Promise.all([
    readPart(precompressed, 0, length),
    readPart(precompressed, precompressed.size - length, length),
  ]);
  return isFramedForBrowsers(coding, head, tail, original.size);
}

async function blockDigestsOf(snapshot: Snapshot): Promise<string> {
  if (!isSampled(snapshot)) return snapshot.digests;
  const digests = new BlockDigests();
  for await (const slice of readSlices(snapshot)) digests.add(slice);
  return digests.end();
}

/**
 * Whether a precompressed file decodes to exactly the original. The whole content is compared, since checkouts and
 * container image builds make timestamps meaningless. Rejects only if the disk fails or either file changes.
 */
export async function isValidPrecompressed(
  coding: Coding,
  precompressed: Snapshot,
  original: Snapshot,
  runStep?: StepRunner,
): Promise<boolean> {
  if (precompressed.size === 0 || precompressed.size >= original.size) return false;
  if (!(await hasValidFraming(coding, precompressed, original))) return false;
  const [decoder, digests] = [CODECS[coding].decompressor(), new BlockDigests()];
  let length = 0;
  const onChunk = (chunk: Buffer): boolean => {
    digests.add(chunk);
    length += chunk.length;
    return length <= original.size;
  };
  const hasEnded = await pipeThroughCodec(decoder, readSlices(precompressed), onChunk, runStep).catch(
    (error: NodeJS.ErrnoException) => {
      // A decoder's error has an `errno` but no `syscall`, and means that the file is invalid. Others are rethrown.
      if (error.errno === undefined || error.syscall !== undefined) throw error;
    },
  );
  if (!hasEnded || length !== original.size || decoder.bytesWritten !== precompressed.size) return false;
  return digests.end() === (await blockDigestsOf(original));
}

/** Whether a delta's header agrees with the dictionary hash in its name and with the original's size. */
export async function isValidDelta(name: DeltaName, delta: Snapshot, original: Snapshot): Promise<boolean> {
  const head = await readPart(delta, 0, Math.min(delta.size, DELTA_HEAD_BYTES));
  return deltaHeaderMatches(
    name.slice(-3) as DeltaCoding,
    name.slice(0, name.indexOf('.')),
    head,
    original.size,
  );
}

/** Whether `staticAssets` would accept the file at one path as the precompressed form of the file at another. */
export async function wouldServePrecompressed(
  coding: Coding,
  precompressed: string,
  original: string,
): Promise<boolean> {
  const snapshotOf = async (path: string): Promise<Snapshot> =>
    (await takeSnapshot({ base: '', rest: path, mayBeSymlink: true }, (await stat(path)).size))[0];
  return isValidPrecompressed(coding, await snapshotOf(precompressed), await snapshotOf(original));
}
