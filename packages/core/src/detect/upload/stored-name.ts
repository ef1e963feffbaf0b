/** Returns the extension that a file name would have once stored on disk, in lower case; empty if it has none. */
export function storedExtensionOf(name: string): string {
  // C libraries stop at a NUL. Windows drops the name of an alternate data stream, and trailing dots and spaces.
  const [whole = ''] = name.split('\0', 1);
  let end = whole.length;
  while (end > 0 && /[\s./\\]/.test(whole.charAt(end - 1))) end--;
  const base = whole.slice(
    Math.max(whole.lastIndexOf('/', end - 1), whole.lastIndexOf('\\', end - 1)) + 1,
    end,
  );
  const file = base.replace(/::\$\w+$/, '');
  const dot = file.lastIndexOf('.');
  return dot < 0 ? '' : (file.slice(dot + 1).split(':', 1)[0] as string).trim().toLowerCase();
}
