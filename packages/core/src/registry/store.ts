import { findByExtension } from '../lookup/names.ts';
import type { Definition, TypeDefinition, TypeFacts } from './definition.ts';

/** What a registry stores about one type. Entries are immutable, so that stores can share them. */
export interface Entry extends Readonly<TypeFacts> {
  readonly extensions: readonly string[];
}

/** The types that use an extension, best first. `decidedBy` says why the first won, if it was not by ranking. */
export interface Claim {
  readonly extension: string;
  readonly types: readonly string[];
  readonly decidedBy?: { rule: 'correction' | 'definition'; reason: string } | undefined;
}

/** What to do if an extension belongs to another type. `win` takes it, and keeps that type as a runner-up. */
export type Placement = 'win' | 'replace' | 'skip' | 'append';

/** A registry's data. Its methods keep the maps by type (`entries`) and by extension (`claims`) consistent. */
export class Store {
  readonly entries: Map<string, Entry>;
  readonly claims: Map<string, Claim>;
  /** Maps each case-sensitive extension to its type. */
  readonly exactCase: Map<string, string> = new Map();

  constructor(entries?: ReadonlyMap<string, Entry>, claims?: ReadonlyMap<string, Claim>) {
    this.entries = new Map(entries);
    this.claims = new Map(claims);
  }

  /** Returns the claim on the longest known extension of a file name. */
  findClaim(name: string): Claim | undefined {
    if (typeof name !== 'string') return undefined;
    return findByExtension(name, (extension) => {
      const type = this.exactCase.get(extension);
      const anyCase = this.claims.get(extension.toLowerCase());
      if (type === undefined) return anyCase;
      const decidedBy = { rule: 'definition', reason: 'it is defined for exactly this letter case' } as const;
      return { extension, types: [...new Set([type, ...(anyCase?.types ?? [])])], decidedBy };
    });
  }

  /** Adds checked definitions in order. With `keepPreferred`, a known type keeps its preferred extension. */
  add(definitions: readonly Definition[], placement: Placement, keepPreferred = false): void {
    const runnersUp: [place: number, extension: string, type: string][] = [];
    // Each type's lists are merged once at the end, because a file may spread one type over any number of lines.
    const listsByType = new Map<string, string[][]>();
    for (const { type, extensions, runnerUp, facts } of definitions) {
      const taken = extensions.filter((extension) => {
        const place = runnerUp.get(extension);
        if (place === undefined) return this.claim(extension, type, placement);
        runnersUp.push([place, extension, type]);
        return true;
      });
      this.entries.set(type, { extensions: [], ...this.entries.get(type), ...facts });
      const lists = listsByType.get(type) ?? [];
      lists.push(taken);
      listsByType.set(type, lists);
    }
    for (const [, extension, type] of runnersUp.sort(([a], [b]) => a - b))
      this.claim(extension, type, 'append');
    for (const [type, lists] of listsByType) {
      const entry = this.entries.get(type) as Entry;
      const all = keepPreferred
        ? [lists.flat().length > 0 ? this.inheritPreferred(type) : [], entry.extensions, ...lists]
        : [...lists.reverse(), entry.extensions];
      const extensions = [...new Set(all.flat())].filter((extension) =>
        this.claims.get(extension)?.types.includes(type),
      );
      this.entries.set(type, { ...entry, extensions });
    }
    const keepsExisting = placement === 'skip' || placement === 'append';
    for (const { type, caseSensitive } of definitions) {
      for (const extension of caseSensitive) {
        if (!(keepsExisting && this.exactCase.has(extension))) this.exactCase.set(extension, type);
      }
    }
  }

  /** Removes a type; its extensions pass to their runners-up. */
  remove(type: string): boolean {
    for (const extension of this.entries.get(type)?.extensions ?? []) {
      const claim = this.claims.get(extension) as Claim;
      const types = claim.types.filter((other) => other !== type);
      if (types.length === 0) this.claims.delete(extension);
      else
        this.claims.set(extension, {
          extension,
          types,
          decidedBy: claim.types[0] === type ? undefined : claim.decidedBy,
        });
    }
    this.dropExactCase((_, owner) => owner === type);
    return this.entries.delete(type);
  }

  /** The definition that recreates a type. */
  definitionOf(type: string): TypeDefinition & { extensions: string[] } {
    const entry = this.entries.get(type) as Entry;
    const caseSensitive = this.exactCaseOf(type);
    const places = entry.extensions
      .map((extension): [string, number] => [extension, this.claims.get(extension)?.types.indexOf(type) ?? 0])
      .filter(([, place]) => place > 0);
    return {
      ...entry,
      extensions: [...entry.extensions],
      ...(caseSensitive.length > 0 && { caseSensitive }),
      ...(places.length > 0 && { runnerUp: Object.fromEntries(places) }),
    };
  }

  /** A type's case-sensitive extensions. */
  exactCaseOf(type: string): string[] {
    return [...this.exactCase].filter(([, owner]) => owner === type).map(([extension]) => extension);
  }

  /**
   * Keeps an alias's preferred extension when the alias is about to get extensions of its own. Until then it reports
   * those of its replacement, so it must now claim the first of them.
   */
  private inheritPreferred(type: string): string[] {
    const { extensions, useInstead = '' } = this.entries.get(type) as Entry;
    const inherited = extensions.length === 0 ? this.entries.get(useInstead)?.extensions[0] : undefined;
    return inherited && this.claim(inherited, type, 'append') ? [inherited] : [];
  }

  /** Records that a type uses an extension. Returns false if `placement` made it skip the extension. */
  private claim(extension: string, type: string, placement: Placement): boolean {
    const claim = this.claims.get(extension);
    if (claim && (placement === 'skip' || placement === 'append')) {
      if (claim.types.includes(type)) return true;
      if (placement === 'skip') return false;
      const decidedBy = claim.decidedBy ?? {
        rule: 'definition',
        reason: 'the others were appended behind it',
      };
      this.claims.set(extension, { extension, types: [...claim.types, type], decidedBy });
      return true;
    }
    const otherTypes = claim?.types.filter((other) => other !== type) ?? [];
    if (placement === 'replace') for (const other of otherTypes) this.removeExtension(other, extension);
    const types = placement === 'replace' ? [type] : [type, ...otherTypes];
    this.claims.set(extension, {
      extension,
      types,
      decidedBy: { rule: 'definition', reason: 'it was defined or loaded last' },
    });
    if (placement === 'win' || placement === 'replace')
      this.dropExactCase((exact) => exact.toLowerCase() === extension);
    return true;
  }

  private removeExtension(type: string, extension: string): void {
    const entry = this.entries.get(type) as Entry;
    this.entries.set(type, { ...entry, extensions: entry.extensions.filter((other) => other !== extension) });
  }

  private dropExactCase(test: (extension: string, type: string) => boolean): void {
    for (const [extension, type] of this.exactCase)
      if (test(extension, type)) this.exactCase.delete(extension);
  }
}
