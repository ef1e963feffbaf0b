// Identifies an Office Open XML file by the content type of its main part (ECMA-376, part 2).
import { decodeText } from '../unicode.ts';
import { mainPartTypes, withoutReferences } from './open-packaging.ts';
import type { Format, Inspection } from './reading.ts';
import type { Clues } from './zip-clues.ts';
import { type Member, readMember } from './zip-members.ts';

// This is enough for about 14,000 sheets or slides.
const MAX_CONTENT_TYPES_BYTES = 2_097_152;
const MAX_RELATIONS_BYTES = 65_536;
// Real files have almost no character references, but a small one could inflate to half a million, which are slow to
// decode.
const MAX_REFERENCES = 4096;

// Each key is a main part's content type, without the common prefix and `.main+xml`.
const FORMAT_BY_MAIN_PART = new Map<string, Format>([
  ['wordprocessingml.document', 'docx'],
  ['wordprocessingml.template', 'dotx'],
  ['ms-word.document.macroenabled', 'docm'],
  ['ms-word.template.macroenabledtemplate', 'dotm'],
  ['spreadsheetml.sheet', 'xlsx'],
  ['spreadsheetml.template', 'xltx'],
  ['ms-excel.sheet.macroenabled', 'xlsm'],
  ['ms-excel.template.macroenabled', 'xltm'],
  ['ms-excel.addin.macroenabled', 'xlam'],
  ['ms-excel.sheet.binary.macroenabled', 'xlsb'],
  ['presentationml.presentation', 'pptx'],
  ['presentationml.template', 'potx'],
  ['presentationml.slideshow', 'ppsx'],
  ['ms-powerpoint.presentation.macroenabled', 'pptm'],
  ['ms-powerpoint.template.macroenabled', 'potm'],
  ['ms-powerpoint.slideshow.macroenabled', 'ppsm'],
  ['ms-powerpoint.addin.macroenabled', 'ppam'],
  ['ms-visio.drawing', 'vsdx'],
  ['ms-visio.template', 'vstx'],
  ['ms-visio.stencil', 'vssx'],
  ['ms-visio.drawing.macroenabled', 'vsdm'],
  ['ms-visio.template.macroenabled', 'vstm'],
  ['ms-visio.stencil.macroenabled', 'vssm'],
]);

// The pattern finds `.main` first and then looks behind, because nearly every part's type has the same prefix.
const MAIN_PART_TYPE =
  /\.main(?![\w.-])(?<=\/vnd\.(?:openxmlformats-officedocument\.)?([\w.-]{1,50}?)\.main)/gi;

/** Every format of Office document, template and add-in, separated by spaces. */
export const OFFICE_FORMATS: string = [...FORMAT_BY_MAIN_PART.values()].join(' ');

/** Returns the formats whose main content type appears anywhere in the text. */
function kindsIn(text: string): Format[] {
  const kinds: Format[] = [];
  for (let match = MAIN_PART_TYPE.exec(text); match; match = MAIN_PART_TYPE.exec(text)) {
    const kind = FORMAT_BY_MAIN_PART.get((match[1] as string).toLowerCase());
    if (kind && !kinds.includes(kind)) kinds.push(kind);
  }
  return kinds;
}

/**
 * Reads `[Content_Types].xml` or `_rels/.rels`. The result is not whole if there is a second member of that name or a
 * DTD, since either could hold declarations that are not seen here.
 */
function* readIndex(
  members: Member[] | undefined,
  limit: number,
): Inspection<{ text: string; isWhole: boolean }> {
  if (!members?.[0]) return { text: '', isWhole: false };
  const { bytes, isWhole } = yield* readMember(members[0], limit);
  const text = decodeText(bytes);
  if (text.includes('&') && text.split('&#', MAX_REFERENCES + 1).length > MAX_REFERENCES)
    return { text: '', isWhole: false };
  return { text, isWhole: isWhole && members.length === 1 && !text.includes('!DOCTYPE') };
}

/**
 * Returns the format of an Office file (undefined for another package), and whether everything that decides it was
 * read.
 */
export function* inspectOffice(
  clues: Clues,
): Inspection<{ format: Format | undefined; isComplete: boolean }> {
  const contentTypes = yield* readIndex(clues.get('contentTypes'), MAX_CONTENT_TYPES_BYTES);
  let kinds = kindsIn(withoutReferences(contentTypes.text));
  // Some writers declare types that no part has. The main part needs looking up only when there are several.
  if (kinds.length > 1) {
    const relations = yield* readIndex(clues.get('relations'), MAX_RELATIONS_BYTES);
    const types = relations.isWhole ? mainPartTypes(relations.text, contentTypes.text) : [];
    const main = kindsIn(types.join(' '));
    if (main.length > 0) kinds = main;
  }
  const folder = (['docx', 'xlsx', 'pptx', 'vsdx'] as const).find((format) => clues.has(format));
  // If several formats remain, one that allows macros is preferred.
  const kind = kinds.find((each) => !each.endsWith('x')) ?? kinds[0] ?? (folder && `${folder}?`);
  if (!kind) return { format: undefined, isComplete: contentTypes.isWhole || !clues.has('contentTypes') };
  const format = clues.has('macros') ? kind.replace(/x\??$/, 'm') : kind;
  // A part may be stored in interleaved pieces, which are not joined here.
  return { format, isComplete: contentTypes.isWhole && !clues.has('pieces') };
}
