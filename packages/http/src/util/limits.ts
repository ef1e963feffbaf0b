/** Process-wide limits. Only tests change them, to avoid large fixtures and real waits. */
export const limits = {
  /** Files up to this size are hashed whole. Of larger files, only samples are hashed. */
  maxDigestedBytes: 33_554_432,
  /** How many files streams may keep open between their reads. */
  maxHeldDescriptors: 256,
  /** How many bytes of bodies may be in memory outside any cache. */
  maxUncachedBytes: 67_108_864,
  /** How long headers wait for the start of a body. It is enough for a disk or an upstream server. */
  firstChunkWaitMs: 100,
  /**
   * How long background compression waits before it starts, so that all the requests of a page load can be ranked, and
   * a short-lived process can exit first.
   */
  backgroundStartDelayMs: 100,
  /** On a busy server, a background job pauses this many times as long as it worked. 9 leaves 90% for requests. */
  backgroundPauseFactor: 9,
};
