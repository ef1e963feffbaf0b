// Reads the manifests in which build tools list their output. They list unhashed files too, so a listed name counts as
// fingerprinted only if it also contains a hash.
import { TextDecoder } from 'node:util';
import { charsetOfContent } from '../type/content-charset.ts';
import { type Output, withoutFalseHashes } from './added-hashes.ts';

type Fields = Record<string, unknown>;

/** Returns the files that one manifest format lists, relative to the build's folder, or none for another format. */
type Reader = (manifest: Fields) => Output[];

function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Fields) : {};
}

const entriesOf = (value: unknown): [string, unknown][] => Object.entries(fieldsOf(value));
const isString = (value: unknown): value is string => typeof value === 'string';

const outputOf = (name: unknown, sources: unknown[], isEntry = false): Output[] =>
  isString(name) ? [{ name, sources: sources.filter(isString), isEntry }] : [];

/** Reads a map from sources to entries. An entry is a name or, in newer formats, an object with the name in `field`. */
const outputsIn = (map: unknown, field?: string): Output[] =>
  entriesOf(map).flatMap(([source, entry]) =>
    outputOf(isString(entry) || !field ? entry : fieldsOf(entry)[field], [source]),
  );

/** Returns a function that shortens an output's name to the pattern's first group, if the pattern matches. */
const cutTo =
  (pattern: RegExp) =>
  (output: Output): Output => ({ ...output, name: pattern.exec(output.name)?.[1] ?? output.name });

const vite: Reader = (manifest) =>
  entriesOf(manifest).flatMap(([key, entry]) => {
    const { file, name, names, css, assets, isEntry } = fieldsOf(entry);
    if (!isString(file)) return [];
    // A shared chunk has no source file, and its key is made from its own name.
    const sources = [key.startsWith('_') && file.endsWith(key.slice(1)) ? [] : key, name, names].flat();
    return [
      ...outputOf(file, sources, isEntry === true),
      ...[css].flat().flatMap((style) => outputOf(style, sources)),
      ...[assets].flat().flatMap((asset) => outputOf(asset, [])),
    ];
  });

// Create React App lists URLs that start with the app's `homepage`. Before version 3 they were at the top level.
const createReactApp: Reader = (manifest) =>
  outputsIn(manifest.files ?? manifest)
    .map(cutTo(/(?:^|\/)(static\/(?:js|css|media)\/.+)/s))
    // A chunk without a name has a number, and is its own key.
    .map((output) => ({
      ...output,
      sources: output.sources.map((key) => /\/(\d+)\.\w+\.chunk\./.exec(key)?.[1] ?? key),
    }));

// Shakapacker lists URLs that start with its output folder.
const shakapacker: Reader = ({ entrypoints, ...files }) =>
  entriesOf(entrypoints).length > 0 ? outputsIn(files, 'src').map(cutTo(/\/packs\/(.+)/s)) : [];

const propshaft: Reader = (manifest) => outputsIn(manifest, 'digested_path');

// Sprockets keeps earlier builds in `files`, and only the latest in `assets`.
const sprockets: Reader = ({ files, assets }) => [
  ...entriesOf(files).flatMap(([name, entry]) => outputOf(name, [fieldsOf(entry).logical_path])),
  ...outputsIn(assets),
];

const django: Reader = ({ paths }) => outputsIn(paths);

// The served root may be the build's own folder, or the public folder that contains it.
const FORMATS: readonly { name: string; folders: readonly string[]; read: Reader }[] = [
  { name: '.vite/manifest.json', folders: ['/', '/vite/'], read: vite },
  { name: '.vite/manifest-assets.json', folders: ['/', '/vite/'], read: vite },
  // Before version 5, Vite wrote its manifests outside `.vite/`.
  { name: 'manifest.json', folders: ['/', '/vite/'], read: vite },
  { name: 'manifest-assets.json', folders: ['/', '/vite/'], read: vite },
  { name: 'asset-manifest.json', folders: ['/'], read: createReactApp },
  { name: 'manifest.json', folders: ['/', '/packs/'], read: shakapacker },
  { name: '.manifest.json', folders: ['/', '/assets/'], read: propshaft },
  { name: 'staticfiles.json', folders: ['/', '/static/'], read: django },
];

/** The fixed names inside a root at which Vite, Create React App, Rails and Django put manifests. */
export const MANIFEST_NAMES: readonly string[] = [
  ...new Set(FORMATS.flatMap(({ name, folders }) => folders.map((folder) => folder + name))),
];

/** Where to find Sprockets' randomly named manifest: in one of `folders` (ending in a slash), matching `pattern`. */
export const SPROCKETS_MANIFEST: { folders: readonly string[]; pattern: RegExp } = {
  folders: ['/', '/assets/'],
  pattern: /^(?:\.sprockets-)?manifest-[\da-f]{32}\.json$/,
};

/** Returns the readers for a manifest of this name, each with the folder that its listed names are relative to. */
function readersFor(manifestName: string): { folder: string; read: Reader }[] {
  const fixed = FORMATS.flatMap(({ name, folders, read }) =>
    folders.filter((folder) => folder + name === manifestName).map((folder) => ({ folder, read })),
  );
  const random = SPROCKETS_MANIFEST.folders
    .filter((folder) => manifestName.startsWith(folder))
    .filter((folder) => SPROCKETS_MANIFEST.pattern.test(manifestName.slice(folder.length)))
    .map((folder) => ({ folder, read: sprockets }));
  return [...fixed, ...random];
}

// Web apps and browser extensions also have a `manifest.json`. No build tool writes these keys in its own.
const WEB_APP_KEY = /\b(?:short_name|start_url|theme_color|manifest_version)["']?\s*:|\bicons["']?\s*:\s*\[/;

function parse(manifestName: string, bytes: Uint8Array, onInvalid?: (cause: string) => void): Fields {
  let text = '';
  try {
    text = new TextDecoder(charsetOfContent('application/json', bytes, true, 'utf-8')).decode(bytes);
    return fieldsOf(JSON.parse(text));
  } catch (error) {
    const isWebAppManifest = manifestName === '/manifest.json' && WEB_APP_KEY.test(text);
    // The message quotes the file, so it may contain line breaks and other control characters.
    if (!isWebAppManifest) onInvalid?.((error as Error).message.replace(/[\s\p{Cc}]+/gu, ' '));
    return {};
  }
}

/** Returns a listed file's path inside the root, or [] if it is another host's URL or leaves the folder. */
function nameInRoot(folder: string, listed: string): string[] {
  const relative = listed.replace(/^\.?\//, '');
  const isInside = relative.split('/').every((part) => part !== '' && part !== '.' && part !== '..');
  return isInside ? [folder + relative] : [];
}

/**
 * Returns the paths inside the root that a manifest lists, or [] if the file is not a build manifest. A name such as
 * `Inter-SemiBold.woff2` is included only if the build added its ending, which is then a hash.
 *
 * @param onInvalid Is called with the cause if the file is not valid JSON, unless it is a web app's manifest.
 */
export function namesInManifest(
  manifestName: string,
  bytes: Uint8Array,
  onInvalid?: (cause: string) => void,
): string[] {
  const manifest = parse(manifestName, bytes, onInvalid);
  const outputs = readersFor(manifestName).flatMap(({ folder, read }) =>
    read(manifest).flatMap((output) => nameInRoot(folder, output.name).map((name) => ({ ...output, name }))),
  );
  return withoutFalseHashes(outputs);
}
