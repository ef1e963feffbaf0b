import { after, nextTurn } from '../timers.ts';
import type { Source } from './body.ts';

type Read = Promise<Uint8Array | undefined>;

/** A body whose start has been looked at. Reading it still gives all of it. */
export interface Begun extends Source {
  /** The first chunk; undefined if it was slow to come, or failed. */
  first: Uint8Array | undefined;
  /** Nothing follows the first chunk. */
  isWhole: boolean;
}

/** What a read gives within so many milliseconds, or for 0 within this turn. A failure is left for the body's reader. */
function promptly(read: Read, milliseconds: number): Promise<Uint8Array | undefined | 'late'> {
  return new Promise((resolve) => {
    const giveUp = (): void => resolve('late');
    const cancelTimer = milliseconds > 0 ? after(milliseconds, giveUp) : void nextTurn().then(giveUp);
    const settle = (result: Uint8Array | undefined | 'late'): void => {
      cancelTimer?.();
      resolve(result);
    };
    read.then(settle, () => settle('late'));
  });
}

/**
 * Looks at a body's first chunk, if that comes in time, and at whether it is the only one. After a chunk that is
 * shorter than `enough`, that is waited for too.
 */
export async function readAhead(
  body: ReadableStream<Uint8Array>,
  milliseconds: number,
  enough: number,
): Promise<Begun> {
  const reader = body.getReader();
  // Servers on Node let a stream give strings.
  const next = (): Read =>
    reader.read().then(({ value }) => (typeof value === 'string' ? Buffer.from(value) : value));
  const ahead = [next()];
  const first = await promptly(ahead[0] as Read, milliseconds);
  if (typeof first === 'object') ahead.push(next());
  const second = ahead[1]
    ? await promptly(ahead[1], (first?.length ?? 0) < enough ? milliseconds : 0)
    : first;
  return {
    first: first === 'late' ? undefined : (first ?? new Uint8Array(0)),
    isWhole: second === undefined,
    read: () => ahead.shift() ?? next(),
    release: (reason) => void reader.cancel(reason).catch(() => {}),
  };
}
