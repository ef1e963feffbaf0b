// Verdicts, and the words in which a refusal is put to the uploader.

import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { decodeText } from '../../unicode.ts';
import type { Format } from '../reading.ts';
import { claimedType } from '../refine.ts';
import { type Accepted, allows } from './accept.ts';
import type { Upload } from './examine.ts';

/** Why an upload was refused. */
export type UploadRefusal = 'empty' | 'unknown-type' | 'type-not-accepted' | 'misleading-name' | 'polyglot';

/** The type and an extension to store the file under; or a reason, and a message to show the uploader. */
export type UploadVerdict =
  | { ok: true; type: string; extension: string }
  | { ok: false; reason: UploadRefusal; message: string; type?: string };

/** A format's type, or that of unknown data. */
export function typeOfFormat(format: Format): string {
  return claimedType(format) ?? DEFAULT_TYPE;
}

/** A refusal of a file that was found to have `format`. */
export function refusal(reason: UploadRefusal, message: string, format?: Format): UploadVerdict {
  return { ok: false, reason, message, ...(format && { type: typeOfFormat(format) }) };
}

const OFFICE_PROGRAMS: [formats: Format[], advice: string][] = [
  [['xls', 'xlsx'], 'Open it in Excel or another spreadsheet program and save it again as a workbook.'],
  [['doc', 'docx'], 'Open it in Word or another word processor and save it again as a Word document.'],
];

const EXPORTS: Record<Format, string> = {
  html: 'a web page (HTML)',
  xhtml: 'a web page (HTML)',
  mht: 'a saved web page (MHTML)',
  xml: 'XML',
  rtf: 'rich text (RTF)',
  txt: 'plain text',
};

/** Banks and reporting tools export text under an Office name, which Office opens. The uploader cannot tell. */
function adviceOnExport({ found, named, head }: Upload, accepted: Accepted): string | undefined {
  const [formats, advice] = OFFICE_PROGRAMS.find(([formats]) => formats.includes(named)) ?? [];
  const isTabbed = found === 'txt' && decodeText(head).includes('\t');
  const content = isTabbed ? 'tab-separated text' : found && EXPORTS[found];
  if (!content || !formats?.some((format) => allows(accepted, format))) return undefined;
  return `The file's name ends in .${named}, but its content is ${content}. ${advice}`;
}

/** The refusal of a file whose content `accept` does not allow. */
export function notAccepted(upload: Upload, accepted: Accepted): UploadVerdict {
  const [first] = upload.readings;
  const labels = new Set(accepted.labels);
  const choices = labels.has(undefined) ? '' : ` Accepted: ${[...labels].join(', ')}.`;
  if (upload.isScript && (!first || first === 'txt' || allows(accepted, first)))
    return refusal('type-not-accepted', `Scripts are not accepted.${choices}`, first);
  if (!first || (!upload.found && allows(accepted, first)))
    return refusal('unknown-type', `The file's format was not recognised.${choices}`);
  const problem = adviceOnExport(upload, accepted) ?? `${first.toUpperCase()} files are not accepted.`;
  return refusal('type-not-accepted', problem + choices, first);
}

/** The refusal of a file that is allowed as `format`, but not as what its name says. */
export function misleadingName(upload: Upload, accepted: Accepted, format: Format): UploadVerdict {
  const problem = `The file's name ends in .${upload.named}, but its content is ${format.toUpperCase()}.`;
  const message = adviceOnExport(upload, accepted) ?? `${problem} Rename it and try again.`;
  return refusal('misleading-name', message, format);
}
