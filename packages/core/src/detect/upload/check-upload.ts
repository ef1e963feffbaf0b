import { checkKeys, expected } from '../../errors.ts';
import { canonical } from '../../strings/canonical.ts';
import { type Inspection, inspectRanges } from '../reading.ts';
import { type BlobLike, sourceOf } from '../source.ts';
import { type Accepted, readAccept } from './accept.ts';
import { examine } from './examine.ts';
import { isTakenAtItsWord, judge } from './judge.ts';
import { hidesAnotherFormat, hidesCode } from './polyglot.ts';
import { isRunnable } from './runnable.ts';
import { storedExtensionOf } from './stored-name.ts';
import { refusal, type UploadVerdict } from './verdict.ts';

/** Options of `checkUpload`. */
export interface UploadOptions {
  /** What may be uploaded: types, ranges such as `image/*`, and extensions such as `.csv`. A string is split at commas. */
  accept: string | readonly string[];
  /** The name that the client gave. Default: a File's own. */
  name?: string | null | undefined;
  /** The type that the client gave. It only chooses among accepted types that are all true. Default: a Blob's own. */
  declared?: string | null | undefined;
}

function* inspectUpload(
  size: number,
  named: string,
  accepted: Accepted,
  declared: string | undefined,
): Inspection<UploadVerdict> {
  if (size === 0) return refusal('empty', 'The file is empty.');
  const upload = yield* examine(size, named);
  const verdict = judge(upload, accepted, declared);
  if (!verdict.ok) return verdict;
  const isBelieved = verdict.extension === named && isTakenAtItsWord(upload, accepted);
  if ((yield* hidesAnotherFormat(upload)) || (isBelieved && (yield* hidesCode(upload)))) {
    const message =
      'The file also holds a web page, a program or an archive. Save a fresh copy and try again.';
    return { ok: false, reason: 'polyglot', message, type: verdict.type };
  }
  // What was not seen could make it a program or give it macros, so it passes only as a kind that runs.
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

/** Decides by its content whether an upload is of an accepted type. It rejects only for bad arguments or a failed read. */
export async function checkUpload(
  content: ArrayBufferView | ArrayBuffer | BlobLike,
  options: UploadOptions,
): Promise<UploadVerdict> {
  checkKeys('upload option', options, ['accept', 'name', 'declared']);
  const accepted = readAccept(options.accept);
  const { size, read, ...own } = sourceOf('upload', content);
  const named = storedExtensionOf(optionalText('name', options.name ?? own.name) ?? '');
  const declared = canonical(optionalText('declared', options.declared ?? own.declared) ?? '');
  return inspectRanges(inspectUpload(size, named, accepted, declared), size, read);
}
