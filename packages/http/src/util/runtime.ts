/** Where this runs. The three differ in what a Request, a Response and zlib do. */
export const RUNTIME: 'bun' | 'deno' | 'node' =
  (['bun', 'deno'] as const).find((name) => name in process.versions) ?? 'node';
