// Wraps bytes, Blobs and stored objects in one interface for reading byte ranges.
import { toBytes } from '../bytes.ts';
import { expected } from '../errors.ts';
import type { ReadRange } from './reading.ts';

/** A byte range of a file, such as a Blob or the Response to a request with a `Range` header. */
interface Slice {
  arrayBuffer(): Promise<ArrayBuffer | ArrayBufferView>;
}

/** A file that is read in ranges: a Blob or a File of any realm or library, or an object in a bucket. */
export interface BlobLike {
  /** The file's length in bytes. */
  readonly size: number;
  /** The default for the `name` option. */
  readonly name?: string | undefined;
  /** The default for the `declared` option. */
  readonly type?: string | undefined;
  /** Returns the bytes from `start` up to, but not including, `end`. The range is never empty or past `size`. */
  slice(start: number, end: number): Slice | Promise<Slice>;
}

/** A file's size, a function that reads its ranges, and the name and type that it came with. */
export interface Source {
  size: number;
  read: ReadRange;
  name?: unknown;
  declared?: unknown;
}

interface FileReaderLike {
  result: ArrayBuffer;
  error: unknown;
  onload(): void;
  onerror(): void;
  readAsArrayBuffer(blob: unknown): void;
}

/** Reads a whole slice. It falls back to a FileReader, because jsdom's Blobs have no `arrayBuffer` method. */
function readWhole(blob: Slice): Promise<unknown> | undefined {
  const { FileReader } = globalThis as { FileReader?: new () => FileReaderLike };
  if (typeof blob.arrayBuffer === 'function' || !FileReader) return blob.arrayBuffer?.();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });
}

async function readSlice(blob: BlobLike, start: number, length: number): Promise<Uint8Array> {
  const call = `slice(${start}, ${start + length})`;
  const slice = await blob.slice(start, start + length);
  const bytes = slice && toBytes(await readWhole(slice));
  if (!bytes) throw expected(`result of ${call}`, slice, 'an object whose arrayBuffer() gives bytes');
  // A response other than the requested range, such as an error page, must not be mistaken for the file's content.
  if (bytes.length !== length)
    throw new Error(
      `Cannot read the file: ${call} gave ${bytes.length} bytes, not ${length}. Check its size, that the end is exclusive, and that a server answers Range with 206`,
    );
  return bytes;
}

function isStream(value: unknown): boolean {
  const stream = Object(value) as Record<string | symbol, unknown>;
  return [stream.pipe, stream.getReader, stream[Symbol.asyncIterator]].some(
    (each) => typeof each === 'function',
  );
}

/** Wraps bytes or a Blob-like object as a `Source`. `what` is the argument's name in error messages. */
export function toSource(what: string, content: unknown): Source {
  const bytes = toBytes(content);
  if (bytes)
    return { size: bytes.length, read: async (start, length) => bytes.subarray(start, start + length) };
  const blob = content as BlobLike | null | undefined;
  if (typeof blob !== 'object' || typeof blob?.slice !== 'function' || Array.isArray(blob)) {
    if (!isStream(content))
      throw expected(what, content, 'bytes, a Blob or a File, or an object with size and slice(start, end)');
    throw new TypeError(
      `Invalid ${what}: got a stream, which cannot be read in ranges. Collect its bytes, or save it and pass fs.openAsBlob(path), as the recipes in mimewise's docs/uploads.md do`,
    );
  }
  if (!Number.isSafeInteger(blob.size) || blob.size < 0)
    throw expected(`size of the ${what}`, blob.size, 'a number of bytes');
  const read: ReadRange = (start, length) => readSlice(blob, start, length);
  return { size: blob.size, read, name: blob.name, declared: blob.type };
}
