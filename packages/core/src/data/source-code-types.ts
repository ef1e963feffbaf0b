/**
 * Definitions that map `.ts`, `.mts` and `.cts` to TypeScript, for use as a `types` option. By default `.ts` is
 * video/mp2t, which HLS needs.
 */
export const sourceCodeTypes: Readonly<Record<string, readonly string[]>> = {
  'text/typescript': ['ts', 'mts', 'cts'],
};
