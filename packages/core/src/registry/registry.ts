import type { TypeDefinition, TypeMap } from './definition.ts';
import type { Explanation } from './explain.ts';
import type { Source } from './ranking.ts';
import type { TypeFilter } from './search.ts';
import type { TypeInfo } from './type-info.ts';

/** Options of `createRegistry`. */
export interface RegistryOptions {
  /** Whether to start without the built-in types. Default: false. */
  empty?: boolean | undefined;
  /** Definitions that override the built-in ones. */
  types?: TypeMap | undefined;
  /** The sources to prefer when types share an extension. Default: iana, apache, nginx. */
  prefer?: readonly Source[] | undefined;
}

/** Options of `Registry.define`. */
export interface DefineOptions {
  /**
   * What to do if an extension already belongs to another type: `throw` and change nothing (the default), `replace`
   * that type's claim, `skip` the extension, or `append` the new type as a runner-up.
   */
  onConflict?: 'throw' | 'replace' | 'skip' | 'append' | undefined;
}

/**
 * An independent set of media types. Its query methods work like the top-level functions of the same names, and do
 * not depend on `this`.
 */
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
  /** Adds new types, or extends known ones. An invalid definition throws and changes nothing. */
  define(map: TypeMap, options?: DefineOptions): Registry;
  /**
   * Reads the contents of an Apache, nginx, IIS, globs2 or JSON type file, whose entries override existing ones. An
   * invalid file throws and changes nothing.
   */
  load(file: string | Uint8Array | ArrayBuffer): Registry;
  /** Whether the type is known. */
  has(type: string): boolean;
  /** Removes a type and returns whether it was known. Each of its extensions passes to the next-ranked type. */
  delete(type: string): boolean;
  /** Removes the types that match a glob, a RegExp or a predicate, or all of them; returns how many. */
  clear(which?: string | RegExp | ((type: string, info: TypeInfo) => boolean)): number;
  /** The number of types. */
  readonly size: number;
  /** Returns the whole registry in a form that `define` and `load` accept. */
  toJSON(): Record<string, TypeDefinition & { extensions: string[] }>;
}
