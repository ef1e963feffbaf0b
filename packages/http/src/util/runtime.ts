/** The current JavaScript runtime. The three differ in how Request, Response and zlib behave. */
export const RUNTIME: 'bun' | 'deno' | 'node' =
  (['bun', 'deno'] as const).find((name) => name in process.versions) ?? 'node';
