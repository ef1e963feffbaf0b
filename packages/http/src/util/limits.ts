/** The process's limits that tests change, in place of large fixtures and real waits. Nothing else changes them. */
export const limits = {
  /** Files up to this size are known by their whole content, and larger ones by samples. */
  maxDigestedBytes: 33_554_432,
  /** How many files streams may keep open between their reads. */
  maxHeldDescriptors: 256,
  /** The bound on bodies in memory that no cache counts. */
  maxUncachedBytes: 67_108_864,
  /** How long headers wait for the start of a body. It is enough for a disk or an upstream server. */
  firstChunkWaitMs: 100,
  /** Lets a page's files arrive, so that they can be ranked, and a short-lived process leave. */
  backgroundStartDelayMs: 100,
  /** How many times as long as it has worked a background job rests. A busy server keeps nine tenths of the time. */
  backgroundRestWhenBusy: 9,
};
