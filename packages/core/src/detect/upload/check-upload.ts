import { checkKeys, expected } from '../../errors.ts';
import { canonical } from '../../strings/canonical.ts';
import { type Inspection, inspectRanges } from '../reading.ts';
import { type BlobLike, toSource } from '../source.ts';
import { type Accepted, parseAccept } from './accept.ts';
import { examine } from './examine.ts';
import { isListedUnknownFormat, judge } from './judge.ts';
import { hidesAnotherFormat, hidesCode } from './polyglot.ts';
import { isRunnable } from './runnable.ts';
import { isSharedText } from './shared-extensions.ts';
import { storedExtensionOf } from './stored-name.ts';
import { refusal, type UploadVerdict } from './verdict.ts';

/** Options of `checkUpload`. */
export interface UploadOptions {
  /** What may be uploaded: types, ranges such as `image/*`, and extensions such as `.csv`. A string is split at commas. */
  accept: string | readonly string[];
  /** The file name that the client sent. Default: the File's `name`. */
  name?: string | null | undefined;
  /**
   * The media type that the client sent. It only chooses among accepted types that all match the content, such as PNG
   * and APNG. Default: the Blob's `type`.
   */
  declared?: string | null | undefined;
}

function* inspectUpload(
  size: number,
  nameExtension: string,
  accepted: Accepted,
  declared: string | undefined,
): Inspection<UploadVerdict> {
  if (size === 0) return refusal('empty', 'The file is empty.');
  const upload = yield* examine(size, nameExtension);
  const verdict = judge(upload, accepted, declared);
  if (!verdict.ok) return verdict;
  const isByExtensionOnly =
    verdict.extension === nameExtension && (isListedUnknownFormat(upload, accepted) || isSharedText(upload));
  if ((yield* hidesAnotherFormat(upload)) || (isByExtensionOnly && (yield* hidesCode(upload)))) {
    const message =
      'The file also holds a web page, a program or an archive. Save a fresh copy and try again.';
    return { ok: false, reason: 'polyglot', message, type: verdict.type };
  }
  // The unread part of the archive could hold code or macros, so it passes only if it was accepted as a runnable
  // format.
  if (upload.zip?.isComplete === false && !isRunnable(verdict.extension))
    return refusal(
      'unknown-type',
      'The file is damaged, or has too many parts to check. Save a fresh copy and try again.',
    );
  return verdict;
}

function optionalText(what: string, value: unknown): string | undefined {
  if (value === undefined || value === null || typeof value === 'string') return value ?? undefined;
  throw expected(`${what} option`, value, 'a string');
}

/**
 * Decides from its content whether an upload is of an accepted type. It rejects only for bad arguments or a failed
 * read.
 *
 * @example
 * ```js
 * import { checkUpload } from 'mimewise/detect';
 *
 * const accept = ['image/*', '.csv'];
 * await checkUpload(new File(['a;b'], 'a.csv'), { accept }); // → { ok: true, type: 'text/csv', extension: 'csv' }
 *
 * const verdict = await checkUpload(new File(['<script>'], 'a.png'), { accept });
 * verdict.reason; // → 'type-not-accepted'
 * ```
 */
export async function checkUpload(
  content: ArrayBufferView | ArrayBuffer | BlobLike,
  options: UploadOptions,
): Promise<UploadVerdict> {
  checkKeys('upload option', options, ['accept', 'name', 'declared']);
  const accepted = parseAccept(options.accept);
  const { size, read, ...own } = toSource('upload', content);
  const nameExtension = storedExtensionOf(optionalText('name', options.name ?? own.name) ?? '');
  const declared = canonical(optionalText('declared', options.declared ?? own.declared) ?? '');
  return inspectRanges(inspectUpload(size, nameExtension, accepted, declared), size, read);
}
