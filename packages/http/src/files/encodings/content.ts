// The input and output of `Selector`: what a request needs of a file, and the body that is opened for it.
import type { Readable } from 'node:stream';
import type { BodySource } from '../../diagnostics/trace.ts';
import type { Representation } from '../cache/entry.ts';
import type { ByteRange } from '../disk/file-stream.ts';

/** What a request needs of a file. */
export interface ContentRequest {
  /** Whether the body is needed. It is false when only headers are sent. */
  body: boolean;
  /** The requested range of the file's bytes on disk. */
  range?: ByteRange | undefined;
  /** Whether the file was checked on disk just now, so that any change since is most likely an append. */
  wasJustChecked: boolean;
  /** Identifies the client's connection, since one connection may hold only a share of the encoders. */
  connection: object | undefined;
  /** Whether the response's type is worth compressing, even if the type of the file's name is not. */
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

/** Wraps a stream as `Content`. Releasing it destroys the stream. */
export function streamed(representation: Representation, body: Readable, source: BodySource): Content {
  return { representation, body, source, release: () => void body.destroy() };
}
