// Whether a sibling may be sent for its original. `mimewise precompress` asks the same question.
import { stat } from 'node:fs/promises';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import {
  DELTA_HEAD_BYTES,
  type DeltaCoding,
  mayYield,
} from '../../codings/formats/dictionary-compression.ts';
import { FRAMING_BYTES, isFramedForBrowsers } from '../../codings/formats/framing.ts';
import { runThrough, type StepRunner } from '../../codings/transform.ts';
import type { DeltaName } from '../cache/entry.ts';
import { BlockDigests } from '../disk/digests.ts';
import { readPart, readSlices } from '../disk/read.ts';
import { isSampled, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';

async function isFramedRightly(coding: Coding, sibling: Snapshot, original: Snapshot): Promise<boolean> {
  if (coding === 'br') return true;
  const length = Math.min(FRAMING_BYTES, sibling.size);
  const [head, tail] = await Promise.all([
    readPart(sibling, 0, length),
    readPart(sibling, sibling.size - length, length),
  ]);
  return isFramedForBrowsers(coding, head, tail, original.size);
}

async function digestsOfAll(snapshot: Snapshot): Promise<string> {
  if (!isSampled(snapshot)) return snapshot.digests;
  const digests = new BlockDigests();
  for await (const slice of readSlices(snapshot)) digests.add(slice);
  return digests.end();
}

/**
 * A precompressed file is judged by its whole content, since checkouts and image builds make times meaningless.
 * Rejects only if the disk fails or either file changes.
 */
export async function isValidPrecompressed(
  coding: Coding,
  sibling: Snapshot,
  original: Snapshot,
  runStep?: StepRunner,
): Promise<boolean> {
  if (sibling.size === 0 || sibling.size >= original.size) return false;
  if (!(await isFramedRightly(coding, sibling, original))) return false;
  const [decoder, digests] = [CODECS[coding].decompressor(), new BlockDigests()];
  let length = 0;
  const take = (chunk: Buffer): boolean => {
    digests.add(chunk);
    length += chunk.length;
    return length <= original.size;
  };
  const hasEnded = await runThrough(decoder, readSlices(sibling), take, runStep).catch(
    (error: NodeJS.ErrnoException) => {
      // The decoder's errors have a number and, unlike the system's, no call.
      if (error.errno === undefined || error.syscall !== undefined) throw error;
    },
  );
  if (!hasEnded || length !== original.size || decoder.bytesWritten !== sibling.size) return false;
  return digests.end() === (await digestsOfAll(original));
}

/** Whether a delta's first bytes fit its name and its file. */
export async function isValidDelta(name: DeltaName, delta: Snapshot, original: Snapshot): Promise<boolean> {
  const head = await readPart(delta, 0, Math.min(delta.size, DELTA_HEAD_BYTES));
  return mayYield(name.slice(-3) as DeltaCoding, name.slice(0, name.indexOf('.')), head, original.size);
}

/** Whether a server would send the file at one path as the sibling of that at another. */
export async function wouldServePrecompressed(
  coding: Coding,
  sibling: string,
  original: string,
): Promise<boolean> {
  const snapshotOf = async (path: string): Promise<Snapshot> =>
    (await takeSnapshot({ base: '', rest: path, mayBeLink: true }, (await stat(path)).size))[0];
  return isValidPrecompressed(coding, await snapshotOf(sibling), await snapshotOf(original));
}
