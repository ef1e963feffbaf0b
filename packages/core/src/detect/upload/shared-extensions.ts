// The extensions that an everyday text format shares with another format, whose signature such text lacks.
import { sourceCodeTypes } from '../../data/source-code-types.ts';
import { decodeText } from '../../unicode.ts';
import type { Upload } from './examine.ts';

const PLAIN = 'text/plain';
// The header may be on any line, because OpenSSL can write a key's attributes or parameters before it.
const ARMORED_KEY = /^-----BEGIN [A-Za-z\d ]{0,30}(?:KEY(?: BLOCK)?|key V1)-----/m;
// WireGuard, Rails and minisign write a key as one line of base64 or hexadecimal digits.
const BARE_KEY = /^(?:untrusted comment:.*\s+)?[A-Za-z\d+/]{32,}={0,2}\s*$/;

/**
 * Maps an extension to the type of its text format. Where most people mean the other format, the text also has to match
 * one of the patterns.
 */
const TEXT_FORMATS = new Map<string, [type: string, ...patterns: RegExp[]]>([
  // These are a public key and Publisher, a gettext template and PowerPoint, and Graphviz and Word.
  ['pub', [PLAIN]],
  ['pot', ['text/x-gettext-translation']],
  ['dot', ['text/vnd.graphviz']],
  // These are G-code and NetCDF, a database dump and a packet capture, and design constraints and StarCalc.
  ['nc', [PLAIN]],
  ['dmp', [PLAIN]],
  ['sdc', [PLAIN]],
  // These are a private key and Keynote, and genetic variants and vCard.
  ['key', [PLAIN, ARMORED_KEY, BARE_KEY]],
  ['vcf', [PLAIN, /^##fileformat=VCF/]],
  // These are a raster's header and a Radiance image, a device tree and DTS audio, and a plasmid and Monkey's Audio.
  ['hdr', [PLAIN, /^ENVI\s/, /^(?:nrows|ncols)\s+\d/im]],
  ['dts', [PLAIN, /^(?:\/dts-v1\/;|#include\s)/m]],
  ['ape', [PLAIN, /^LOCUS\s/]],
  // These are a stored procedure and a Mobipocket book, and a C++ module and Project.
  ['prc', [PLAIN, /^[ \t]*(?:create|alter)\s+(?:or\s+\w+\s+)?proc/im]],
  ['mpp', [PLAIN, /^(?:export )?module\b/m]],
  // These are a ROS message and Outlook, and an EC-Lab export and a Project template.
  ['msg', [PLAIN, /^(?:bool|byte|string|time|u?int\d\d?|float\d\d|Header|\w+_msgs\/\w+)(?:\[\d*\])? +\w+/m]],
  ['mpt', [PLAIN, /^(?:EC|BT)-Lab ASCII FILE/]],
]);

// Word and PowerPoint also open HTML, XML and MHTML under their extensions, and those may hold macros.
const PASSIVE_TEXT = ['txt', 'json', 'ndjson', 'pem', 'pgp', 'asc'];
const SCRIPTS = ['php', 'sh', 'py', 'pl', 'rb'];

/** Returns the type of an upload that is the text format of a shared extension, such as an SSH key in a `.pub`. */
export function sharedExtensionType(upload: Upload): string | undefined {
  const { found = '', head, isText, isHtmlOrSvg, isScript, nameExtension } = upload;
  if (!isText || isHtmlOrSvg || SCRIPTS.includes(found)) return undefined;
  const [type, ...patterns] = TEXT_FORMATS.get(nameExtension) ?? [];
  if (!type) return Object.entries(sourceCodeTypes).find(([, names]) => names.includes(nameExtension))?.[0];
  const text = decodeText(head);
  const isMatch = patterns.length === 0 || patterns.some((pattern) => pattern.test(text));
  return isMatch && !isScript && PASSIVE_TEXT.includes(found) ? type : undefined;
}

/** Whether an upload is the text format of a shared extension, other than source code, which may quote any language. */
export function isSharedText(upload: Upload): boolean {
  return TEXT_FORMATS.has(upload.nameExtension) && sharedExtensionType(upload) !== undefined;
}
