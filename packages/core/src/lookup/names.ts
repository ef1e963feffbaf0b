// Finds the extension in a file name, a path or a URL.
import { isBuiltIn } from '../realm.ts';

/**
 * Returns the part of a name that can hold an extension, with its case kept: `dir/a.tar.gz` gives `tar.gz`. A name
 * without a directory is returned whole, because it may itself be an extension. After a directory, a leading dot
 * marks a hidden file and does not start an extension.
 */
function extensionPart(name: string): string {
  const start = Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1;
  if (start === 0) return name;
  const dot = name.indexOf('.', start + 1);
  return dot < 0 ? '' : name.slice(dot + 1);
}

/** The last extension of a name, in lower case; empty if it has none. */
export function extensionOf(name: string): string {
  const tail = extensionPart(name);
  return tail.slice(tail.lastIndexOf('.') + 1).toLowerCase();
}

/** The most dot-separated parts that an extension may have. */
export const MAX_EXTENSION_PARTS = 4;

/** Calls `find` with each extension of a name, longest first and with its case kept, and returns the first hit. */
export function findByExtension<Found>(
  name: string,
  find: (extension: string) => Found | undefined,
): Found | undefined {
  const parts = extensionPart(name).split('.').slice(-MAX_EXTENSION_PARTS);
  for (; parts.length > 0; parts.shift()) {
    const found = find(parts.join('.'));
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The decoded path of a URL, always with a leading slash so that it is never taken for a bare extension. */
export function pathOfUrl(url: string | URL): string {
  const text = isBuiltIn(url, 'URL') ? url.href : url;
  if (typeof text !== 'string') return '/';
  // A scheme without an authority (data:, mailto:) has no path that names a file.
  const [, path = ''] =
    /^(?:(?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*|file:|[a-z][a-z\d+.-]+:[^?#]*)?([^?#]*)/i.exec(text.trim()) ?? [];
  // A run that is not valid UTF-8 still has its ASCII escapes decoded, so that it cannot hide the extension.
  const decoded = path.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run.replace(/%([0-7].)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    }
  });
  return `/${decoded}`;
}
