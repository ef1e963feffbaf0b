const SAMPLE_BYTES = 4096;

/** Returns the start of a body as text, or undefined if it is not UTF-8 or contains a NUL. */
export function asText(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  try {
    return sample.includes(0)
      ? undefined
      : new TextDecoder('utf-8', { fatal: true }).decode(sample, { stream: true });
  } catch {
    return undefined;
  }
}
