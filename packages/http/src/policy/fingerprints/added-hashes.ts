// Whether an ending such as `-SemiBold` is a hash by chance, or a word. A manifest tells, since it names the source.
import { splitFingerprint, splitPossibleFingerprint } from './fingerprints.ts';
import { isHexHash } from './hash-shape.ts';

/** A file that a manifest lists. */
export interface Output {
  name: string;
  /** The paths or names that it was made from. */
  sources: string[];
  /** Entry points have a pattern for their names that other files need not share. */
  isEntry: boolean;
}

const baseOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
const stemOf = (path: string): string => baseOf(path).replace(/\.[^.]*$/, '');
const stemsOf = ({ sources }: Output): string[] => sources.flatMap((path) => [baseOf(path), stemOf(path)]);
/** Outputs of one kind are named by one pattern. */
const kindOf = ({ name, isEntry }: Output): string => `${isEntry}${name.slice(name.lastIndexOf('.'))}`;

/**
 * Whether an output is named just as its source is, like `hexToRgb.js`, however much that looks like a short hash.
 * Hex is spared: people do not write it, and webpack lists a hashed chunk as its own source.
 */
function isNamedAsSource({ name, sources }: Output): boolean {
  const { before = '', hash } = splitFingerprint(name) ?? {};
  if (!hash || isHexHash(hash)) return false;
  return sources.some((source) => `/${source}.`.includes(`/${baseOf(before)}${hash}.`));
}

/** The names of the outputs, less those that end in what could be taken for a hash but is not shown to be one. */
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
