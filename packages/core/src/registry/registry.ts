import type { TypeDefinition, TypeMap } from './definition.ts';
import type { Explanation } from './explain.ts';
import type { Source } from './ranking.ts';
import type { TypeFilter } from './search.ts';
import type { TypeInfo } from './type-info.ts';

/** Options of `createRegistry`. */
export interface RegistryOptions {
  /** Start without the built-in types. Default: false. */
  empty?: boolean | undefined;
  /** Definitions that win over the built-in ones. */
  types?: TypeMap | undefined;
  /** The sources to prefer when types share an extension. Default: iana, apache, nginx. */
  prefer?: readonly Source[] | undefined;
}

/** Options of `Registry.define`. */
export interface DefineOptions {
  /**
   * When another type holds an extension: `throw` and change nothing (the default), `replace` that
   * type's claim, `skip` the extension, or `append` this type as a runner-up.
   */
  onConflict?: 'throw' | 'replace' | 'skip' | 'append' | undefined;
}

/** An independent set of types. Its queries work as the functions of the same names, also when detached. */
export interface Registry extends Iterable<[type: string, extensions: string[]]> {
  lookup(name: string): string | undefined;
  lookupUrl(url: string | URL): string | undefined;
  lookupAll(name: string): string[];
  extension(type: string): string | undefined;
  extensions(type: string): string[];
  charset(type: string): string | undefined;
  withCharset(type: string): string | undefined;
  contentType(nameOrType: string): string | undefined;
  isCompressible(type: string): boolean | undefined;
  canonical(type: string): string | undefined;
  typeInfo(type: string): TypeInfo | undefined;
  explain(name: string): Explanation | undefined;
  findTypes(pattern: string | RegExp, filter?: TypeFilter): string[];
  findExtensions(pattern: string | RegExp): string[];
  /** Adds types, or adds to known ones. A bad definition throws and changes nothing. */
  define(map: TypeMap, options?: DefineOptions): Registry;
  /** Reads an Apache, nginx, globs2 or JSON type file, whose entries win. A bad file throws and changes nothing. */
  load(file: string | Uint8Array | ArrayBuffer): Registry;
  /** Whether the type is known. */
  has(type: string): boolean;
  /** Removes a type and says whether it was known. Its extensions pass to their runners-up. */
  delete(type: string): boolean;
  /** Removes the types that match a glob, a RegExp or a predicate, or all of them; returns how many. */
  clear(which?: string | RegExp | ((type: string, info: TypeInfo) => boolean)): number;
  /** The number of types. */
  readonly size: number;
  /** The whole registry, as `define` and `load` take it back. */
  toJSON(): Record<string, TypeDefinition & { extensions: string[] }>;
}
