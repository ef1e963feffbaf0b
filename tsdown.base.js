// Node pays for each file that it loads, so all that the main entry needs goes into one.
const MAIN_ENTRY_SOURCE =
  /core[\\/]src[\\/](?!detect|mail|remote|node|compat|entries[\\/](?!index)).*(?<!\.d)\.ts$/;

// Some callbacks take the framework's types where a project has them. The bundler hoists each
// `import('express')` to the top of the declarations, where no comment in the source can reach it.
const optionalFrameworkTypes = {
  name: 'optional-framework-types',
  generateBundle(_options, bundle) {
    for (const [name, chunk] of Object.entries(bundle))
      if (/\.d\.c?ts$/.test(name)) {
        // Koa's own entry is of no use without Koa's types.
        const optional = name.startsWith('compat/') ? 'express|koa' : 'express';
        const imports = new RegExp(`^import .* from "(?:${optional})";$`, 'gm');
        chunk.code = chunk.code.replace(imports, '// @ts-ignore\n$&');
      }
  },
};

/** Build settings shared by the root bundle and the scoped packages. */
export const library = {
  format: ['esm', 'cjs'],
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: true,
  // With hashed names, a build restored from turbo's cache would leave older chunks beside its own.
  hash: false,
  sourcemap: true,
  outputOptions: (defaults) => ({
    ...defaults,
    // In a folder of their own, or a shared chunk could take an entry's name, and with it the entry's types.
    chunkFileNames: `chunks/${defaults.chunkFileNames}`,
    exports: 'auto',
    plugins: [optionalFrameworkTypes],
    // Doc comments ship in the declarations; in the code they would only slow loading.
    comments: { jsdoc: false },
    codeSplitting: { groups: [{ name: 'core', test: MAIN_ENTRY_SOURCE }] },
  }),
  checks: { mixedExports: false, pluginTimings: false },
};

/** The entry points of core, by their published names, for a config that lives in `directory`'s parent. */
export function coreEntries(directory) {
  const names = ['index', 'lite', 'detect', 'mail', 'remote', 'node'];
  const facades = ['compat/mime', 'compat/mime-types', 'compat/compressible'];
  return Object.fromEntries([...names, ...facades].map((name) => [name, `${directory}/entries/${name}.ts`]));
}

const FACADES = { express: ['serve-static', 'compression'], koa: ['koa-static', 'koa-compress'] };

/** The entry points of an adapter's facades. For `require`, each is a file that exports only the function. */
export function facadeEntries(adapter, directory, format) {
  const suffix = format === 'cjs' ? '.require.ts' : '.ts';
  return Object.fromEntries(
    FACADES[adapter].map((name) => [`compat/${name}`, `${directory}/compat/${name}${suffix}`]),
  );
}
