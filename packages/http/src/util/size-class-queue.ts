interface Lane {
  maxSize: number;
  free: number;
  waiting: ((lane: Lane) => void)[];
}

/**
 * Limits how many tasks run at once, like the express lanes of a shop: a task may use any lane that allows its
 * size, so a small one never waits for a large one.
 */
export class SizeClassQueue {
  readonly #lanes: Lane[];

  /** From the smallest size to the largest, which must be infinite. */
  constructor(...lanes: [maxSize: number, slots: number][]) {
    this.#lanes = lanes.map(([maxSize, free]) => ({ maxSize, free, waiting: [] }));
  }

  /** The index of the first lane that allows a size. */
  indexOf(size: number): number {
    return this.#lanes.findIndex(({ maxSize }) => size <= maxSize);
  }

  /** Runs `task` once a slot is free for it. Those of one size go in the order in which they came. */
  async run<Result>(size: number, task: () => Promise<Result>): Promise<Result> {
    const open = this.#lanes.find(({ maxSize, free }) => size <= maxSize && free > 0);
    if (open) open.free--;
    const lane =
      open ?? (await new Promise<Lane>((wake) => this.#lanes[this.indexOf(size)]?.waiting.push(wake)));
    try {
      return await task();
    } finally {
      this.#handOn(lane);
    }
  }

  /** To the largest task that fits, which has the fewest other places to go. */
  #handOn(lane: Lane): void {
    const queue = this.#lanes.findLast(
      ({ maxSize, waiting }) => maxSize <= lane.maxSize && waiting.length > 0,
    );
    if (queue) queue.waiting.shift()?.(lane);
    else lane.free++;
  }
}
