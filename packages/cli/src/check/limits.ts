/** The bounds of one run. */
export interface Limits {
  /** URLs loaded, the page included. */
  resources: number;
  /** Requests in flight. */
  concurrency: number;
  /** Redirects followed from one URL. */
  redirects: number;
  /** From sending a request to the last byte of its response. */
  requestMs: number;
  /** For all requests together. */
  totalMs: number;
  /** For parsing the page. */
  parseMs: number;
  /** Of one body, both as sent and as decoded. */
  bodyBytes: number;
  /** Of audio, video and streams, whose start shows all that is needed. */
  sampleBytes: number;
}

/** The bounds that docs/check.md states. Concurrency and redirects are a browser's. */
export const LIMITS: Limits = {
  resources: 500,
  concurrency: 6,
  redirects: 20,
  requestMs: 15_000,
  totalMs: 120_000,
  parseMs: 10_000,
  bodyBytes: 16_000_000,
  sampleBytes: 64_000,
};
