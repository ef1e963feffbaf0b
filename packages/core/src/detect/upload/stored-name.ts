/** The extension that a name would have once stored, in lower case; empty if it has none. */
export function storedExtensionOf(name: string): string {
  // C libraries stop at a NUL. Windows drops a stream's name, and dots and spaces at the end.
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
