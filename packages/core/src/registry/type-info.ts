import { defaultCharset } from '../lookup/charset.ts';
import { isCompressible } from '../lookup/compressible.ts';
import { isText } from '../strings/kinds.ts';
import { parse } from '../strings/parse.ts';
import type { TypeFacts } from './definition.ts';
import type { Source } from './ranking.ts';
import type { Entry, Store } from './store.ts';

/** Everything known about a type. */
export interface TypeInfo {
  type: string;
  topLevel: string;
  subtype: string;
  suffix: string | undefined;
  /** The name without `x-` prefixes. */
  simplified: string;
  extensions: string[];
  source: Source | undefined;
  /** Whether the type is registered with IANA. */
  registered: boolean;
  provisional: boolean;
  obsolete: boolean;
  /** The current name, for an alias or an obsolete type. */
  useInstead: string | undefined;
  signature: boolean;
  charset: string | undefined;
  compressible: boolean | undefined;
  binary: boolean;
  /** The Content-Transfer-Encoding for mail. */
  transferEncoding: NonNullable<TypeFacts['transferEncoding']>;
  /** The URL of the type's documentation, which by default is its IANA registration, if it has one. */
  url: string | undefined;
}

function simplify(type: string): string {
  return type.replace(/(^|\/)x-/g, '$1');
}

/** Follows `useInstead` from a type to its current name. It stops if the chain has a cycle. */
export function resolveAlias(store: Store, type: string): string {
  const seen = new Set<string>();
  let name = type;
  while (!seen.has(name)) {
    seen.add(name);
    name = store.entries.get(name)?.useInstead ?? name;
  }
  return name;
}

/** A type's own extensions, or else those of the type that replaces it. */
export function extensionsOf(store: Store, type: string): string[] {
  const own = (name: string): string[] => [
    ...new Set([
      ...(store.entries.get(name)?.extensions ?? []),
      ...store.exactCaseOf(name).map((exact) => exact.toLowerCase()),
    ]),
  ];
  const extensions = own(type);
  return extensions.length > 0 ? extensions : own(resolveAlias(store, type));
}

/** Returns a type's default charset from its definition, or otherwise from the built-in rules. */
export function charsetOf(entry: Entry | undefined, type: string): string | undefined {
  return (entry?.charset ?? (entry?.binary ? false : defaultCharset(type))) || undefined;
}

/** Whether IANA's registry has the type. */
export function isRegistered(entry: Entry): boolean {
  return entry.registered ?? entry.source === 'iana';
}

/** Returns a type's entry. An unknown type gets an empty one if it is a known type with an `x-` prefix added. */
function entryFor(store: Store, type: string): Entry | undefined {
  const known = store.entries.get(type);
  const simplified = simplify(type);
  if (known || simplified === type) return known;
  return [...store.entries.keys()].some((name) => simplify(name) === simplified)
    ? { extensions: [] }
    : undefined;
}

/** Describes a type that the store knows. */
export function describe(store: Store, text: string): TypeInfo | undefined {
  const parsed = parse(text);
  const entry = parsed && entryFor(store, parsed.essence);
  if (!parsed || !entry) return undefined;
  const type = parsed.essence;
  const charset = charsetOf(entry, type);
  const binary = entry.binary ?? !(isText(type) || charset !== undefined);
  const registered = isRegistered(entry);
  return {
    type,
    topLevel: parsed.type,
    subtype: parsed.subtype,
    suffix: parsed.suffix,
    simplified: simplify(type),
    extensions: extensionsOf(store, type),
    source: entry.source,
    registered,
    provisional: entry.provisional ?? false,
    obsolete: entry.obsolete ?? false,
    useInstead: entry.useInstead,
    signature: entry.signature ?? false,
    charset,
    compressible: entry.compressible ?? isCompressible(type),
    binary,
    transferEncoding: entry.transferEncoding ?? (binary ? 'base64' : 'quoted-printable'),
    url: entry.url ?? (registered ? `https://www.iana.org/assignments/media-types/${type}` : undefined),
  };
}
