// Gathers the facts about an upload. `judge.ts` then checks them against `accept`, and `polyglot.ts` searches an
// accepted file for a second, hidden format.
import { decodeText } from '../../unicode.ts';
import { startsAsScript } from '../code.ts';
import { identify } from '../identify.ts';
import { isAudioOnlyMovie } from '../iso-media.ts';
import { isAudioOnlyMatroska } from '../matroska.ts';
import { type Format, HEAD_BYTES, has, type Inspection, resolveFinding } from '../reading.ts';
import { isHintedText, stripUncertainty } from '../refine.ts';
import { examineZip, ZIP_MAGICS, type ZipReport } from '../zip.ts';
import { candidateFormats } from './candidates.ts';

/** The facts about an upload that its verdict is based on. */
export interface Upload {
  size: number;
  head: Uint8Array;
  /** The extension of the file name that the client sent. */
  nameExtension: string;
  /** The format detected from the content alone. */
  found: Format | undefined;
  /** Every format that correctly describes the upload, the most specific first. */
  candidates: Format[];
  /** Whether the content is text whose format, if any, was only guessed from how it starts. */
  isText: boolean;
  /** Whether the content is HTML, XHTML or SVG, or has a prolog so long that it could be. */
  isHtmlOrSvg: boolean;
  /** Whether the content starts like a script, even if binary data follows, as in a self-extracting installer. */
  isScript: boolean;
  isAudioOnly: boolean;
  zip: ZipReport | undefined;
}

function* inspectAudioOnly(found: Format | undefined, head: Uint8Array, size: number): Inspection<boolean> {
  if (found === 'webm' || found === 'mkv') return yield* isAudioOnlyMatroska(head);
  return (found === '3gp' || found === '3g2' || found === 'mov') && (yield* isAudioOnlyMovie(size));
}

/** Gathers the facts about a file of `size` bytes whose name ends in `nameExtension`. */
export function* examine(size: number, nameExtension: string): Inspection<Upload> {
  const head = yield [0, HEAD_BYTES];
  const identified = identify(head, size);
  const isZip = identified !== 'tar' && ZIP_MAGICS.some((magic) => has(head, 0, magic));
  const zip = isZip ? yield* examineZip(head, size) : undefined;
  // The zip report already has the format, so running the inspection would only list the members again.
  const finding = zip && typeof identified === 'object' ? zip.format : yield* resolveFinding(identified);
  const found = finding && stripUncertainty(finding);
  const isText = found !== undefined && isHintedText(found, head);
  const isAudioOnly = yield* inspectAudioOnly(found, head, size);
  return {
    size,
    head,
    nameExtension,
    found,
    candidates: candidateFormats(finding, head, nameExtension, isAudioOnly),
    isText,
    isHtmlOrSvg: ['html', 'xhtml', 'svg', 'xml?'].includes(finding ?? ''),
    isScript: (isText || !found) && startsAsScript(decodeText(head)),
    isAudioOnly,
    zip,
  };
}
