// An upload is examined here, `judge.ts` sets the facts against `accept`, and what passes is searched by
// `polyglot.ts`.
import { decodeText } from '../../unicode.ts';
import { opensAsScript } from '../code.ts';
import { inspectFile } from '../identify.ts';
import { isSoundOnlyMovie } from '../iso-media.ts';
import { isSoundOnlyMatroska } from '../matroska.ts';
import type { Format, Inspection } from '../reading.ts';
import { isHinted, plain } from '../refine.ts';
import { examineZip, ZIP_FORMATS, type ZipReport } from '../zip.ts';
import { readingsOf } from './readings.ts';

/** What is known of an upload. */
export interface Upload {
  size: number;
  head: Uint8Array;
  /** The extension of its name. */
  named: string;
  /** What the content shows by itself. */
  found: Format | undefined;
  readings: Format[];
  isText: boolean;
  /** It is a page, or its prolog is so long that it could be. */
  isPage: boolean;
  /** It opens as a script, even if binary data follows, as in an installer. */
  isScript: boolean;
  isSoundOnly: boolean;
  zip: ZipReport | undefined;
}

function* inspectSound(found: Format | undefined, head: Uint8Array, size: number): Inspection<boolean> {
  if (found === 'webm' || found === 'mkv') return yield* isSoundOnlyMatroska(head);
  return (found === '3gp' || found === '3g2' || found === 'mov') && (yield* isSoundOnlyMovie(size));
}

/** Gathers the facts of a file of `size` bytes whose name has the extension `named`. */
export function* examine(size: number, named: string): Inspection<Upload> {
  const { head, found: finding } = yield* inspectFile(size);
  const found = finding && plain(finding);
  const isText = found !== undefined && isHinted(found, head);
  const isSoundOnly = yield* inspectSound(found, head, size);
  const isZip = found !== undefined && !isText && ZIP_FORMATS.split(' ').includes(found);
  return {
    size,
    head,
    named,
    found,
    readings: readingsOf(finding, head, named, isSoundOnly),
    isText,
    isPage: ['html', 'xhtml', 'svg', 'xml?'].includes(finding ?? ''),
    isScript: (isText || !found) && opensAsScript(decodeText(head)),
    isSoundOnly,
    zip: isZip ? yield* examineZip(head, size) : undefined,
  };
}
