/** The switches by which a drop-in copies the behaviour of the file server that it replaces. No option sets them. */
export interface CompatFlags {
  /** Whether the `extensions` option applies to a name. */
  takesExtensions: (name: string) => boolean;
  /** Whether `about.html` is served for `/about` even if a folder, or also a file, is named `about`. */
  extensionsOutrank: 'nothing' | 'folders' | 'files';
  /** Whether Cache-Control starts with `public`. */
  isPublic: boolean;
  /** Whether earlier middleware that has set Accept-Ranges gets the whole uncompressed file, to cut out the range itself. */
  yieldsRanges: boolean;
  /** Whether `/.well-known/` is served whatever `dotfiles` says. */
  allowsWellKnown: boolean;
  /** Whether dot segments and encoded slashes are resolved instead of refused, as long as the path stays in the root. */
  resolvesPaths: boolean;
  /** Whether the error for a miss is the file system's own, with its `code`. That costs one more `stat`. */
  explainsMisses: boolean;
}

/** How `staticAssets` itself behaves. */
export const NATIVE_FLAGS: Readonly<CompatFlags> = {
  takesExtensions: () => true,
  extensionsOutrank: 'folders',
  isPublic: true,
  yieldsRanges: false,
  allowsWellKnown: true,
  resolvesPaths: false,
  explainsMisses: false,
};
