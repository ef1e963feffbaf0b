import { checkKeys, expected } from '../errors.ts';
import { charsetBy, withCharsetBy } from '../lookup/charset.ts';
import { isCompressible } from '../lookup/compressible.ts';
import { looksLikeMediaType } from '../lookup/content-type.ts';
import { pathOfUrl } from '../lookup/names.ts';
import { isBuiltIn } from '../realm.ts';
import { bareType } from '../strings/bare-type.ts';
import { essence } from '../strings/parse.ts';
import { checkClaimants } from '../type-files/limit.ts';
import { readTypeFile } from '../type-files/read.ts';
import { copyOfBuiltIn } from './built-in.ts';
import { checkTypeMap, type Definition } from './definition.ts';
import { explainIn } from './explain.ts';
import { DEFAULT_SOURCE_ORDER, type SourceOrder } from './ranking.ts';
import type { Registry, RegistryOptions } from './registry.ts';
import { matcherFor, searchExtensions, searchTypes } from './search.ts';
import { Store } from './store.ts';
import { charsetOf, describe, extensionsOf, resolveAlias, type TypeInfo } from './type-info.ts';

function sourceOrder(prefer: RegistryOptions['prefer'] = []): SourceOrder {
  if (!Array.isArray(prefer)) throw expected('prefer option', prefer, 'a list of sources');
  for (const source of prefer) {
    if (!source || !DEFAULT_SOURCE_ORDER.includes(source))
      throw expected('source in prefer', source, 'iana, apache or nginx');
  }
  return [...new Set([...prefer, ...DEFAULT_SOURCE_ORDER])];
}

function throwOnConflict(store: Store, definitions: Definition[]): void {
  const pending = new Map<string, string>();
  const checkOwner = (extension: string, type: string, holder = type): void => {
    if (holder !== type) {
      throw new Error(
        `Cannot give the extension "${extension}" to ${type}: ${holder} has it. Set onConflict to 'replace', 'skip' or 'append'.`,
      );
    }
  };
  for (const { type, extensions, caseSensitive, runnerUp } of definitions) {
    for (const extension of extensions.filter((name) => !runnerUp.has(name))) {
      checkOwner(extension, type, pending.get(extension) ?? store.claims.get(extension)?.types[0]);
      pending.set(extension, type);
    }
    for (const extension of caseSensitive) checkOwner(extension, type, store.exactCase.get(extension));
  }
}

/**
 * Creates an independent set of media types that you can change. It starts with the built-in types, unless `empty` is
 * set.
 *
 * @example
 * ```js
 * import { createRegistry } from 'mimewise';
 *
 * const registry = createRegistry().define({ 'application/x-acme': ['acme', 'acm'] });
 * registry.lookup('a.acm'); // → 'application/x-acme'
 * registry.extension('application/x-acme'); // → 'acme'
 * ```
 */
export function createRegistry(options: RegistryOptions = {}): Registry {
  checkKeys('registry option', options, ['empty', 'types', 'prefer']);
  const { empty = false, types = {}, prefer } = options;
  if (typeof empty !== 'boolean') throw expected('empty option', empty, 'true or false');
  const sources = sourceOrder(prefer);
  const store = empty ? new Store() : copyOfBuiltIn(sources);
  store.add(checkTypeMap(types), 'win');
  const defaultCharset = (type: string): string | undefined => charsetOf(store.entries.get(type), type);

  const registry: Registry = {
    lookup: (name) => store.findClaim(name)?.types[0],
    lookupUrl: (url) => registry.lookup(pathOfUrl(url)),
    lookupAll: (name) => [...(store.findClaim(name)?.types ?? [])],
    extension: (type) => registry.extensions(type)[0],
    extensions: (type) => extensionsOf(store, bareType(type)),
    charset: (type) => charsetBy(defaultCharset, type),
    withCharset: (type) => withCharsetBy(defaultCharset, type),
    contentType(nameOrType) {
      if (typeof nameOrType !== 'string') return undefined;
      const isType = registry.has(nameOrType) || looksLikeMediaType(registry.lookup, nameOrType);
      return registry.withCharset(isType ? nameOrType : (registry.lookup(nameOrType) ?? ''));
    },
    isCompressible: (type) => store.entries.get(bareType(type))?.compressible ?? isCompressible(type),
    canonical(type) {
      const name = essence(type);
      return name && resolveAlias(store, name);
    },
    typeInfo: (type) => describe(store, type),
    explain: (name) => explainIn(store, sources, name),
    findTypes: (pattern, filter) => searchTypes(store, pattern, filter),
    findExtensions: (pattern) => searchExtensions(store, pattern),
    define(map, defineOptions = {}) {
      checkKeys('define option', defineOptions, ['onConflict']);
      const { onConflict = 'throw' } = defineOptions;
      if (!['throw', 'replace', 'skip', 'append'].includes(onConflict)) {
        throw expected('onConflict option', onConflict, 'throw, replace, skip or append');
      }
      const definitions = checkTypeMap(map);
      if (onConflict === 'throw') throwOnConflict(store, definitions);
      store.add(definitions, onConflict === 'throw' ? 'win' : onConflict);
      return registry;
    },
    load(file) {
      const { definitions, keepPreferred } = readTypeFile(file, sources);
      checkClaimants(definitions);
      store.add(definitions, 'win', keepPreferred);
      return registry;
    },
    has: (type) => store.entries.has(bareType(type)),
    delete: (type) => store.remove(bareType(type)),
    clear(which = '*') {
      if (typeof which !== 'function' && typeof which !== 'string' && !isBuiltIn(which, 'RegExp')) {
        throw expected('pattern', which, 'a glob, a RegExp or a predicate');
      }
      const test =
        typeof which === 'function'
          ? (type: string) => which(type, describe(store, type) as TypeInfo)
          : matcherFor(which);
      const matching = [...store.entries.keys()].filter(test);
      for (const type of matching) store.remove(type);
      return matching.length;
    },
    get size() {
      return store.entries.size;
    },
    toJSON: () =>
      Object.fromEntries([...store.entries.keys()].map((type) => [type, store.definitionOf(type)])),
    *[Symbol.iterator]() {
      for (const type of store.entries.keys()) yield [type, extensionsOf(store, type)];
    },
  };
  return registry;
}
