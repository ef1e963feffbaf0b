interface SizeClass {
  maxSize: number;
  free: number;
  waiting: ((sizeClass: SizeClass) => void)[];
}

/**
 * A semaphore whose slots are grouped by task size. A task may use a slot of its own size class or of any larger one,
 * so a small task never waits for a large one.
 */
export class SizeClassQueue {
  readonly #classes: SizeClass[];

  /** Takes the size classes in ascending order. The last one's `maxSize` must be infinite. */
  constructor(...classes: [maxSize: number, slots: number][]) {
    this.#classes = classes.map(([maxSize, free]) => ({ maxSize, free, waiting: [] }));
  }

  /** Returns the index of the smallest size class that fits a size. */
  indexOf(size: number): number {
    return this.#classes.findIndex(({ maxSize }) => size <= maxSize);
  }

  /** Runs `task` once a slot is free for it. Tasks of one size class start in the order in which they arrived. */
  async run<Result>(size: number, task: () => Promise<Result>): Promise<Result> {
    const available = this.#classes.find(({ maxSize, free }) => size <= maxSize && free > 0);
    if (available) available.free--;
    const sizeClass =
      available ??
      (await new Promise<SizeClass>((wake) => this.#classes[this.indexOf(size)]?.waiting.push(wake)));
    try {
      return await task();
    } finally {
      this.#release(sizeClass);
    }
  }

  /** Hands a freed slot to the largest waiting task that fits it, since that task has the fewest alternatives. */
  #release(sizeClass: SizeClass): void {
    const queue = this.#classes.findLast(
      ({ maxSize, waiting }) => maxSize <= sizeClass.maxSize && waiting.length > 0,
    );
    if (queue) queue.waiting.shift()?.(sizeClass);
    else sizeClass.free++;
  }
}
