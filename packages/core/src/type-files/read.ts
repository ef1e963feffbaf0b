import { toBytes } from '../bytes.ts';
import { expected } from '../errors.ts';
import type { Definition } from '../registry/definition.ts';
import type { SourceOrder } from '../registry/ranking.ts';
import { decodeText } from '../unicode.ts';
import { readAddTypes } from './add-type.ts';
import { readApache } from './apache.ts';
import { readGlobs2 } from './globs2.ts';
import { readIis } from './iis.ts';
import { readJson } from './json.ts';
import { checkTypeFileSize } from './limit.ts';
import { contentLines } from './lines.ts';
import { readNginx } from './nginx.ts';

function decode(file: string | Uint8Array | ArrayBuffer): string {
  const content = typeof file === 'string' ? file : toBytes(file);
  if (content === undefined) throw expected('type file', file, 'text or bytes');
  checkTypeFileSize(content.length);
  const text = typeof content === 'string' ? content : decodeText(content);
  // Byte-order marks also appear in the middle of concatenated files, and DOS editors end a file with Ctrl-Z.
  return text.replace(/[\ufeff\cZ]/g, '').replace(/\r\n?/g, '\n');
}

/** Picks the parser for a non-JSON file by its first line and its directives. `text` is the file without its comment lines. */
function readServerFile(firstLine: string, text: string, withComments: string): Definition[] {
  if (/^\d+\s*:/.test(firstLine)) return readGlobs2(text);
  if (/^[ \t]*AddType(?:\s|$)/im.test(text) && !/^<[?!]/.test(firstLine)) return readAddTypes(text);
  // Apache's directives and sections start with a capital, and nginx's and IIS's do not.
  if (/^<?[A-Z][a-z]\w*[ \t]+[^\s{]/.test(firstLine) && !/^[ \t]*types\s*\{|<mimeMap\s/im.test(text))
    return readAddTypes(text);
  if (firstLine.startsWith('<')) return readIis(withComments);
  const isNginx = /^\w+(?:[\s{]|$)/.test(firstLine) && /^[^#\n]*[{;]/m.test(text);
  return isNginx ? readNginx(text) : readApache(text);
}

/** Detects a type file's format from its content, and parses the file. */
export function readTypeFile(
  file: string | Uint8Array | ArrayBuffer,
  sources: SourceOrder,
): { definitions: Definition[]; keepPreferred: boolean } {
  const withComments = decode(file);
  // Comment lines are blanked rather than removed, to keep the line numbers. Only in XML can a line that starts with
  // `#` or `//` hold content, so the IIS parser gets the original text.
  const text = withComments.replace(/^[ \t]*(?:#|\/\/).*/gm, '');
  const [firstLine = ''] = contentLines(text).next().value ?? [];
  // Only JSON states which extension a type prefers. In a server's file, the order of extensions has no meaning,
  // so a type keeps the extension that it preferred before.
  if (/^[{[]/.test(firstLine)) return { definitions: readJson(text, sources), keepPreferred: false };
  return { definitions: readServerFile(firstLine, text, withComments), keepPreferred: true };
}
