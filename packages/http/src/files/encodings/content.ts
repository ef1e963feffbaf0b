import type { Readable } from 'node:stream';
import type { BodySource } from '../../diagnostics/trace.ts';
import type { Representation } from '../cache/entry.ts';
import type { ByteRange } from '../disk/file-stream.ts';

/** What a request wants of a file. */
export interface Wanted {
  /** False where the headers will do. */
  body: boolean;
  /** Of the original. */
  range?: ByteRange | undefined;
  /** The file was looked at just now, so a change since is most likely an append. */
  isFresh: boolean;
  /** Stands for the client's connection, which may hold only a share of the encoders. */
  connection: object | undefined;
  /** It is sent as a type that is worth compressing, whatever its name says. */
  isCompressible: boolean;
}

/** A representation, with its body if that was wanted. */
export interface Content {
  representation: Representation;
  body?: Buffer | Readable;
  source?: BodySource;
  /** Frees what the body holds. It must be called when the response is over; calling it again does nothing. */
  release?: (() => void) | undefined;
}

/** Content whose body is a stream. */
export function streamed(representation: Representation, body: Readable, source: BodySource): Content {
  return { representation, body, source, release: () => void body.destroy() };
}
