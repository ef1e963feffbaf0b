const SAMPLE_BYTES = 4096;

/** The start of a body as text, if it is UTF-8 with no NUL. */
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
