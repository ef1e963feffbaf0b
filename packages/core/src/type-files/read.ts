import { toBytes, wideEncodingOf } from '../bytes.ts';
import { expected } from '../errors.ts';
import type { Definition } from '../registry/definition.ts';
import type { SourceOrder } from '../registry/ranking.ts';
import { readApache } from './apache.ts';
import { readGlobs2 } from './globs2.ts';
import { readJson } from './json.ts';
import { checkTypeFileSize } from './limit.ts';
import { contentLines } from './lines.ts';
import { readNginx } from './nginx.ts';

function decode(file: string | Uint8Array | ArrayBuffer): string {
  const content = typeof file === 'string' ? file : toBytes(file);
  if (content === undefined) throw expected('type file', file, 'text or bytes');
  checkTypeFileSize(content.length);
  const text =
    typeof content === 'string'
      ? content
      : new TextDecoder(wideEncodingOf(content) ?? 'utf-8').decode(content);
  // Byte-order marks also turn up mid-file, where files were joined; DOS editors end with Ctrl-Z.
  return text.replace(/[\ufeff\cZ]/g, '').replace(/\r\n?/g, '\n');
}

/** Recognises a type file's format by its first content, and reads it whole. */
export function readTypeFile(
  file: string | Uint8Array | ArrayBuffer,
  sources: SourceOrder,
): { definitions: Definition[]; keepPreferred: boolean } {
  // No format has content on such a line. It is emptied, so that line numbers stay.
  const text = decode(file).replace(/^[ \t]*(?:#|\/\/).*/gm, '');
  const [first = ''] = contentLines(text).next().value ?? [];
  // globs2 is sorted by weight, so its order says nothing about which extension a type prefers.
  if (/^\d+\s*:/.test(first)) return { definitions: readGlobs2(text), keepPreferred: true };
  if (/^[{[]/.test(first)) return { definitions: readJson(text, sources), keepPreferred: false };
  const isNginx = /^\w+(?:[\s{]|$)/.test(first) && /^[^#\n]*[{;]/m.test(text);
  return { definitions: isNginx ? readNginx(text) : readApache(text), keepPreferred: false };
}
