// An upload is examined here, `judge.ts` sets the facts against `accept`, and what passes is searched by
// `polyglot.ts`.
import { decodeText } from '../../unicode.ts';
import { opensAsScript } from '../code.ts';
import { identify } from '../identify.ts';
import { isSoundOnlyMovie } from '../iso-media.ts';
import { isSoundOnlyMatroska } from '../matroska.ts';
import { type Format, HEAD_BYTES, has, type Inspection, settle } from '../reading.ts';
import { isHinted, plain } from '../refine.ts';
import { examineZip, ZIP_MAGICS, type ZipReport } from '../zip.ts';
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
  const head = yield [0, HEAD_BYTES];
  const identified = identify(head, size);
  const isZip = identified !== 'tar' && ZIP_MAGICS.some((magic) => has(head, 0, magic));
  const zip = isZip ? yield* examineZip(head, size) : undefined;
  // A zip file's inspection would only list its members again.
  const finding = zip && typeof identified === 'object' ? zip.format : yield* settle(identified);
  const found = finding && plain(finding);
  const isText = found !== undefined && isHinted(found, head);
  const isSoundOnly = yield* inspectSound(found, head, size);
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
    zip,
  };
}
