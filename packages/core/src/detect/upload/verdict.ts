// The result of `checkUpload`, and the messages that explain a refusal to the uploader.

import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { decodeText } from '../../unicode.ts';
import { claimedType } from '../kinds.ts';
import type { Format } from '../reading.ts';
import { type Accepted, allows } from './accept.ts';
import type { Upload } from './examine.ts';

/** Why an upload was refused. */
export type UploadRefusal = 'empty' | 'unknown-type' | 'type-not-accepted' | 'misleading-name' | 'polyglot';

/**
 * The result of `checkUpload`: the type and extension to store the file under, or a reason and a message for the
 * uploader.
 */
export type UploadVerdict =
  | { ok: true; type: string; extension: string }
  | { ok: false; reason: UploadRefusal; message: string; type?: string };

/** Returns a format's media type, or application/octet-stream if it has none. */
export function typeOfFormat(format: Format): string {
  return claimedType(format) ?? DEFAULT_TYPE;
}

/** Builds a refusal. If the file's `format` is known, the refusal includes its type. */
export function refusal(reason: UploadRefusal, message: string, format?: Format): UploadVerdict {
  return { ok: false, reason, message, ...(format && { type: typeOfFormat(format) }) };
}

const OFFICE_ADVICE: [formats: Format[], advice: string][] = [
  [['xls', 'xlsx'], 'Open it in Excel or another spreadsheet program and save it again as a workbook.'],
  [['doc', 'docx'], 'Open it in Word or another word processor and save it again as a Word document.'],
];

const EXPORT_DESCRIPTIONS: Record<Format, string> = {
  html: 'a web page (HTML)',
  xhtml: 'a web page (HTML)',
  mht: 'a saved web page (MHTML)',
  xml: 'XML',
  rtf: 'rich text (RTF)',
  txt: 'plain text',
};

/**
 * Returns advice for a text file that has an Office extension. Banks and reporting tools export such files, and Office
 * opens them, so the uploader cannot tell that anything is wrong.
 */
function adviceOnExport({ found, nameExtension, head }: Upload, accepted: Accepted): string | undefined {
  const [formats, advice] = OFFICE_ADVICE.find(([formats]) => formats.includes(nameExtension)) ?? [];
  const isTabbed = found === 'txt' && decodeText(head).includes('\t');
  const content = isTabbed ? 'tab-separated text' : found && EXPORT_DESCRIPTIONS[found];
  if (!content || !formats?.some((format) => allows(accepted, format))) return undefined;
  return `The file's name ends in .${nameExtension}, but its content is ${content}. ${advice}`;
}

/** Returns advice for another image that is called `favicon.ico`. Browsers show it, so it passes for an icon. */
function adviceOnIcon({ nameExtension }: Upload, accepted: Accepted, format: Format): string | undefined {
  const type = typeOfFormat(format);
  if (nameExtension !== 'ico' || !allows(accepted, 'ico') || !/^image\/(?:png|gif|jpeg|bmp|webp)$/.test(type))
    return undefined;
  const problem = `The file's name ends in .ico, but its content is ${format.toUpperCase()}.`;
  return `${problem} Convert it to ICO, or ask the site to accept .${format} (${type}) too.`;
}

/** Builds the refusal for a file whose content `accept` does not allow. */
export function notAccepted(upload: Upload, accepted: Accepted): UploadVerdict {
  const [first] = upload.candidates;
  const labels = new Set(accepted.labels);
  const choices = labels.has(undefined) ? '' : ` Accepted: ${[...labels].join(', ')}.`;
  if (upload.isScript && (!first || first === 'txt' || allows(accepted, first)))
    return refusal('type-not-accepted', `Scripts are not accepted.${choices}`, first);
  if (!first || (!upload.found && allows(accepted, first)))
    return refusal('unknown-type', `The file's format was not recognised.${choices}`);
  const problem =
    adviceOnExport(upload, accepted) ??
    adviceOnIcon(upload, accepted, first) ??
    `${first.toUpperCase()} files are not accepted.`;
  return refusal('type-not-accepted', problem + choices, first);
}

/** Builds the refusal for a file whose content is allowed as `format`, but whose extension means something else. */
export function misleadingName(upload: Upload, accepted: Accepted, format: Format): UploadVerdict {
  const problem = `The file's name ends in .${upload.nameExtension}, but its content is ${format.toUpperCase()}.`;
  const message = adviceOnExport(upload, accepted) ?? `${problem} Rename it and try again.`;
  return refusal('misleading-name', message, format);
}
