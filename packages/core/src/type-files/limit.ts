/** The largest type file that is read, in bytes. */
export const MAX_TYPE_FILE_BYTES: number = 16_777_216;

/** Throws if a type file is over the limit. */
export function checkTypeFileSize(size: number): void {
  if (size > MAX_TYPE_FILE_BYTES)
    throw new RangeError(`Type file too large: ${size} bytes, and the limit is 16 MiB`);
}
