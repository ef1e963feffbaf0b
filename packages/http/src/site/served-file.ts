import { originalNameOf } from '../codings/suffixes.ts';
import type { ServedFile } from '../files/store.ts';

/** The name that a file answers for: `app.js` for a lone `app.js.gz`. */
export function contentNameOf({ name, metadata }: ServedFile): string {
  return metadata.storedCoding ? originalNameOf(name) : name;
}

/** Whether a file is an HTML page. */
export const isPage = (file: ServedFile): boolean => /^text\/html|xhtml/.test(file.metadata.contentType);
