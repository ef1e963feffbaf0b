import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

// Node pays for each file that it loads, so all that the main entry needs goes into one.
const MAIN_ENTRY_SOURCE =
  /core[\\/]src[\\/](?!detect|mail|remote|node|compat|entries[\\/](?!index)).*(?<!\.d)\.ts$/;

// What `detect` needs, without the checks of uploads, which no server entry uses.
const DETECTION_SOURCE = /core[\\/]src[\\/]detect[\\/](?!upload|source|detect-blob).*(?<!\.d)\.ts$/;
const HTTP_SOURCE = /http[\\/]src[\\/](?!entries[\\/]).*(?<!\.d)\.ts$/;
const FETCH_SOURCE = /http[\\/]src[\\/]fetch[\\/]/;
const SITE_SOURCE = /http[\\/]src[\\/](?:site|files)[\\/]/;

/** Whether a module matches `pattern`, or imports one that does, however indirectly. */
function reaches(id, pattern, graph) {
  const ids = new Set([id]);
  for (const each of ids) {
    if (pattern.test(each)) return true;
    for (const imported of graph.getModuleInfo(each)?.importedIds ?? []) ids.add(imported);
  }
  return false;
}

// Left to itself, the bundler makes a chunk for each set of entries that share code, and an adapter loads a dozen.
// A group takes along what its modules import, unless an earlier group has it.
const CHUNKS = [
  { name: 'core', test: MAIN_ENTRY_SOURCE },
  { name: 'detection', test: DETECTION_SOURCE },
  // Or the middleware would take these along, and with them Node's modules into a browser's bundle.
  { name: 'uploads', test: /core[\\/]src[\\/](?:detect[\\/]|entries[\\/]detect).*(?<!\.d)\.ts$/ },
  {
    name: (id, graph) =>
      reaches(id, FETCH_SOURCE, graph) || reaches(id, SITE_SOURCE, graph) ? null : 'middleware',
    test: HTTP_SOURCE,
  },
  { name: (id, graph) => (reaches(id, FETCH_SOURCE, graph) ? null : 'site'), test: HTTP_SOURCE },
];

// Most servers never detect a type from bytes, so in CommonJS the first call loads the code. The `require` stays
// literal for bundlers. An ES module cannot do the same, since `import()` is asynchronous.
const lazyDetection = {
  name: 'lazy-detection',
  generateBundle(_options, bundle) {
    for (const [name, chunk] of Object.entries(bundle))
      if (name.endsWith('.cjs') && chunk.moduleIds.some((id) => !/core[\\/]src[\\/]/.test(id)))
        // Each line keeps its number, so the source map stays right.
        chunk.code = chunk.code
          .replace(/^require\("[^"]*\/detection\.cjs"\);$/m, '')
          .replace(
            /^const (\w+) = (require\("[^"]*\/detection\.cjs"\));$/m,
            'let $1 = new Proxy({}, { get: (_, name) => ($1 = $2)[name] });',
          );
  },
};

// The licences of the inlined libraries ask that their notices go with each copy.
const thirdPartyNotices = {
  name: 'third-party-notices',
  generateBundle({ format }, bundle) {
    // Both formats inline the same libraries, and write to one folder.
    if (format === 'cjs') return;
    const folders = Object.entries(bundle)
      .flatMap(([name, chunk]) => (name.endsWith('.js') ? chunk.moduleIds : []))
      .flatMap((id) => /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? []);
    const notices = [...new Set(folders)].sort().map((folder) => {
      const read = (file) => readFileSync(join(folder, file), 'utf8');
      const { name, version } = JSON.parse(read('package.json'));
      return `${name} ${version}\n\n${read(readdirSync(folder).find((file) => /^licen[cs]e/i.test(file))).trim()}\n`;
    });
    if (notices.length > 0)
      this.emitFile({
        type: 'asset',
        fileName: 'THIRD-PARTY-NOTICES.txt',
        source: notices.join('\n---\n\n'),
      });
  },
};

// Only the JavaScript has source maps, but the bundler ends every file with a comment that names one.
const noDeclarationMaps = {
  name: 'no-declaration-maps',
  generateBundle(_options, bundle) {
    for (const [name, chunk] of Object.entries(bundle))
      if (/\.d\.c?ts$/.test(name)) chunk.code = chunk.code.replace(/^\/\/# sourceMappingURL=.*\n?/m, '');
  },
};

// Some callbacks take the framework's types where a project has them. The bundler hoists each
// `import('express')` to the top of the declarations, where no comment in the source can reach it.
const optionalFrameworkTypes = {
  name: 'optional-framework-types',
  generateBundle(_options, bundle) {
    for (const [name, chunk] of Object.entries(bundle))
      if (/\.d\.c?ts$/.test(name)) {
        chunk.code = chunk.code.replace(/^import .* from "(?:express|koa)";$/gm, '// @ts-ignore\n$&');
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
  // Inlined, since finding and loading their files takes longer than running them. Any other is a mistake.
  deps: { onlyBundle: ['lru-cache', 'negotiator', 'content-type', 'vary'] },
  outputOptions: (defaults) => ({
    ...defaults,
    // In a folder of their own, or a shared chunk could take an entry's name, and with it the entry's types.
    chunkFileNames: `chunks/${defaults.chunkFileNames}`,
    exports: 'auto',
    plugins: [optionalFrameworkTypes, noDeclarationMaps, lazyDetection, thirdPartyNotices],
    // Doc comments ship in the declarations; in the code they would only slow loading.
    comments: { jsdoc: false },
    codeSplitting: { groups: CHUNKS },
  }),
  checks: { mixedExports: false, pluginTimings: false },
};

/** The entry points of core, by their published names, for a config that lives in `directory`'s parent. */
export function coreEntries(directory) {
  const names = ['index', 'lite', 'detect', 'mail', 'remote', 'node'];
  const dropIns = ['compat/mime', 'compat/mime-types', 'compat/compressible'];
  return Object.fromEntries([...names, ...dropIns].map((name) => [name, `${directory}/entries/${name}.ts`]));
}

const DROP_INS = { express: ['serve-static', 'compression'], koa: ['koa-static', 'koa-compress'] };

/** The entry points of an adapter's drop-ins. For `require`, each is a file that exports only the function. */
export function dropInEntries(adapter, directory, format) {
  const suffix = format === 'cjs' ? '.require.ts' : '.ts';
  return Object.fromEntries(
    DROP_INS[adapter].map((name) => [`compat/${name}`, `${directory}/compat/${name}${suffix}`]),
  );
}
