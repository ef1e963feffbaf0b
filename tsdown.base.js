/** Build settings shared by the root bundle and the scoped packages. */
export const library = {
  format: ['esm', 'cjs'],
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: true,
  outputOptions: { exports: 'auto' },
  checks: { mixedExports: false, pluginTimings: false },
};

/** The entry points of core, by their published names, for a config that lives in `directory`'s parent. */
export function coreEntries(directory) {
  const names = ['index', 'lite', 'detect', 'mail', 'remote', 'node'];
  const facades = ['compat/mime', 'compat/mime-types', 'compat/compressible'];
  return Object.fromEntries([...names, ...facades].map((name) => [name, `${directory}/entries/${name}.ts`]));
}
