import { createRegistry } from '../registry/create-registry.ts';

/** Type → extensions. A leading `*` lists an extension without claiming it, as in the `mime` package. */
export type MimeTypeMap = Record<string, string[]>;

/** The `Mime` class of the `mime` package, over a registry that starts empty. */
export class Mime {
  readonly #claims = createRegistry({ empty: true });
  readonly #listed = new Map<string, Set<string>>();
  readonly #preferred = new Map<string, string>();

  constructor(...maps: MimeTypeMap[]) {
    for (const map of maps) this.define(map);
  }

  /** Adds types. An extension that another type holds throws, unless `force` is set. */
  define(map: MimeTypeMap, force = false): this {
    for (const [name, given] of Object.entries(map)) {
      const type = name.toLowerCase();
      const claimed = given.filter((extension) => !extension.startsWith('*'));
      this.#claims.define({ [type]: claimed }, { onConflict: force ? 'replace' : 'throw' });
      const all = given.map((extension) => extension.replace(/^\*/, '').toLowerCase());
      this.#listed.set(type, new Set([...(this.#listed.get(type) ?? []), ...all]));
      if (all[0]) this.#preferred.set(type, all[0]);
    }
    return this;
  }

  /** The type of a path or extension, or null. */
  getType(path: string): string | null {
    return this.#claims.lookup(path) ?? null;
  }

  /** A type's preferred extension, or null. */
  getExtension(type: string): string | null {
    return this.#preferred.get(this.#claims.canonical(type) ?? '') ?? null;
  }

  /** All of a type's extensions, or null. */
  getAllExtensions(type: string): Set<string> | null {
    const listed = this.#listed.get(this.#claims.canonical(type) ?? '');
    return listed ? new Set(listed) : null;
  }
}
