/** The limits on one run of `mimewise check`. */
export interface Limits {
  /** The maximum number of URLs to load, including the page. */
  resources: number;
  /** The maximum number of concurrent requests. */
  concurrency: number;
  /** The maximum number of redirects to follow from one URL. */
  redirects: number;
  /** The time allowed from sending a request to receiving the last byte of its response. */
  requestMs: number;
  /** The time allowed for all requests together. */
  totalMs: number;
  /** The interval between requests after a rate limit first refuses one. It doubles with each further refusal. */
  retryMs: number;
  /** The time allowed for parsing one page or script. */
  parseMs: number;
  /** The maximum number of bytes to read of one body, both as sent and after decoding. */
  bodyBytes: number;
  /** The maximum number of bytes to read of audio, video and streams, whose start is enough to check them. */
  sampleBytes: number;
}

/** The default limits, as documented in docs/check.md. Those on concurrency and redirects match a browser's. */
export const LIMITS: Limits = {
  resources: 500,
  concurrency: 6,
  redirects: 20,
  requestMs: 15_000,
  totalMs: 120_000,
  retryMs: 100,
  parseMs: 10_000,
  bodyBytes: 16_000_000,
  sampleBytes: 64_000,
};
