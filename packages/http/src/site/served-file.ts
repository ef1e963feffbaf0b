// Helpers for a `ServedFile` that both `resolve/` and `respond/` use.
import { originalNameOf } from '../codings/suffixes.ts';
import type { ServedFile } from '../files/store.ts';

/** Returns the name under which a file is served: `app.js` for a file that is stored only as `app.js.gz`. */
export function contentNameOf({ name, metadata }: ServedFile): string {
  return metadata.storedCoding ? originalNameOf(name) : name;
}

/** Whether a file is HTML or XHTML. */
export const isHtml = (file: ServedFile): boolean => /^text\/html|xhtml/.test(file.metadata.contentType);
