// Decides whether an ending such as `-SemiBold` is part of the source's name, or a hash that happens to read like a
// word. A build manifest can settle this, since it names each output's source.
import { splitFingerprint, splitPossibleFingerprint } from './fingerprints.ts';
import { isHexHash } from './hash-shape.ts';

/** A file that a manifest lists. */
export interface Output {
  name: string;
  /** The paths or names that it was made from. */
  sources: string[];
  /** Whether it is an entry point. Bundlers may name those by a different pattern from other files. */
  isEntry: boolean;
}

const baseOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const stemOf = (path: string): string => baseOf(path).replace(/\.[^.]*$/, '');
const stemsOf = ({ sources }: Output): string[] => sources.flatMap((path) => [baseOf(path), stemOf(path)]);
/** Groups outputs by extension and by whether they are entry points, since each group shares a naming pattern. */
const kindOf = ({ name, isEntry }: Output): string => `${isEntry}${name.slice(name.lastIndexOf('.'))}`;

/**
 * Whether an output has the same name as its source, like `hexToRgb.js`, however much that looks like a short hash. Hex
 * hashes are exempt, because people do not write them and webpack lists a hashed chunk as its own source.
 */
function isNamedAsSource({ name, sources }: Output): boolean {
  const { before = '', hash } = splitFingerprint(name) ?? {};
  if (!hash || isHexHash(hash)) return false;
  return sources.some((source) => `/${source}.`.includes(`/${baseOf(before)}${hash}.`));
}

/** Returns the outputs' names, except those with a hash-like ending that the manifest does not confirm as a hash. */
export function withoutFalseHashes(outputs: Output[]): string[] {
  const unhashed = new Set(outputs.filter(isNamedAsSource).map(({ name }) => name));
  const sourceStems = new Set(outputs.flatMap(stemsOf));
  const hashedKinds = new Set(
    outputs.filter(({ name }) => splitFingerprint(name) && !unhashed.has(name)).map(kindOf),
  );
  const namesByEnding = new Map<string | undefined, Set<string>>();
  for (const { name } of outputs) {
    const ending = splitPossibleFingerprint(name)?.hash;
    namesByEnding.set(ending, (namesByEnding.get(ending) ?? new Set()).add(name.replace(/\.map$/, '')));
  }

  function isKept(output: Output): boolean {
    const parts = splitPossibleFingerprint(output.name);
    if (!parts || splitFingerprint(output.name)) return !unhashed.has(output.name);
    const stem = baseOf(parts.before);
    const isAdded = stemsOf(output).includes(stem.slice(0, -1)) && !sourceStems.has(stem + parts.hash);
    // A pattern such as `[name]-compiled.js` adds a word too. It adds the same to each file, and mostly in lower case.
    const isFixed =
      namesByEnding.get(parts.hash)?.size !== 1 ||
      (/^[a-z_-]*[g-z][a-z_-]*\d*$/.test(parts.hash) && !hashedKinds.has(kindOf(output)));
    return isAdded && !isFixed;
  }

  return [...new Set(outputs.filter(isKept).map(({ name }) => name))];
}
