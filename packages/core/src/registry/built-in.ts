// Loads the built-in tables into a `Store`.
import { unpack } from '../data/packed.ts';
import { PROVISIONAL, REPLACED, RETIRED, SIGNATURES } from '../data/status.ts';
import { ALIASES, FULL_LISTS, FULL_WINNERS, PINNED_BY_REASON, SOURCES } from '../generated/tables.ts';
import { extensionLists } from '../lookup/claims.ts';
import { lookupAll } from '../lookup/full.ts';
import type { TypeFacts } from './definition.ts';
import { rank, type Source, type SourceOrder } from './ranking.ts';
import { type Claim, type Entry, Store } from './store.ts';

function builtInEntries(): Map<string, Entry> {
  const lists = extensionLists(FULL_WINNERS, FULL_LISTS);
  const entries = new Map<string, Entry>();
  for (const [type, [source]] of unpack(SOURCES)) {
    // The tables give an alias the extensions of its replacement, but the alias does not claim them.
    const extensions = (lists.get(type) ?? []).filter((extension) => lookupAll(extension).includes(type));
    entries.set(type, source === 'none' ? { extensions } : { extensions, source: source as Source });
  }
  const mark = (type: string, facts: TypeFacts): void => {
    entries.set(type, { extensions: [], ...entries.get(type), ...facts });
  };
  for (const [type, [useInstead]] of unpack(ALIASES)) mark(type, { useInstead });
  for (const type of [...Object.keys(REPLACED), ...RETIRED]) mark(type, { obsolete: true });
  for (const type of SIGNATURES) mark(type, { signature: true });
  for (const type of PROVISIONAL) mark(type, { provisional: true });
  return entries;
}

function builtInClaims(entries: Map<string, Entry>): Map<string, Claim> {
  const claims = new Map<string, Claim>();
  for (const { extensions } of entries.values()) {
    for (const extension of extensions) claims.set(extension, { extension, types: lookupAll(extension) });
  }
  for (const [reason, extensions] of Object.entries(PINNED_BY_REASON)) {
    for (const extension of extensions.split(' ')) {
      claims.set(extension, {
        extension,
        types: lookupAll(extension),
        decidedBy: { rule: 'correction', reason },
      });
    }
  }
  return claims;
}

let shared: Store | undefined;

/** Returns the store of built-in types. It is shared, so callers must not modify it. */
export function builtInStore(): Store {
  if (!shared) {
    const entries = builtInEntries();
    shared = new Store(entries, builtInClaims(entries));
  }
  return shared;
}

/** Returns a copy of the built-in store, ranked by `sources`. A winner that a correction chose stays first. */
export function copyOfBuiltIn(sources: SourceOrder): Store {
  const store = new Store(builtInStore().entries, builtInStore().claims);
  for (const [extension, claim] of store.claims) {
    if (claim.types.length < 2) continue;
    const pinned = claim.types.slice(0, claim.decidedBy ? 1 : 0);
    const rest = claim.types
      .slice(pinned.length)
      .map((type) => ({ type, source: store.entries.get(type)?.source }));
    store.claims.set(extension, { ...claim, types: [...pinned, ...rank(rest, sources)] });
  }
  return store;
}
