import { createRegistry } from '../registry/create-registry.ts';

/** Type → extensions. A leading `*` lists an extension without claiming it, as in the `mime` package. */
export type MimeTypeMap = Record<string, string[]>;

/**
 * A drop-in for the `Mime` class of the `mime` package. It knows only the types that it is given.
 *
 * @example
 * ```js
 * import { Mime } from 'mimewise/compat/mime';
 *
 * const mime = new Mime({ 'text/x-mine': ['mine'] });
 * mime.getType('a.mine'); // → 'text/x-mine'
 * mime.getType('a.txt'); // → null
 * ```
 */
export class Mime {
  readonly #registry = createRegistry({ empty: true });
  readonly #extensions = new Map<string, Set<string>>();
  readonly #preferred = new Map<string, string>();

  constructor(...maps: MimeTypeMap[]) {
    for (const map of maps) this.define(map);
  }

  /** Adds types. Throws if an extension already belongs to another type, unless `force` is set. */
  define(map: MimeTypeMap, force = false): this {
    for (const [name, given] of Object.entries(map)) {
      const type = name.toLowerCase();
      const claimed = given.filter((extension) => !extension.startsWith('*'));
      this.#registry.define({ [type]: claimed }, { onConflict: force ? 'replace' : 'throw' });
      const all = given.map((extension) => extension.replace(/^\*/, '').toLowerCase());
      this.#extensions.set(type, new Set([...(this.#extensions.get(type) ?? []), ...all]));
      if (all[0]) this.#preferred.set(type, all[0]);
    }
    return this;
  }

  /** Returns the media type of a path or extension, or null if it is unknown. */
  getType(path: string): string | null {
    return this.#registry.lookup(path) ?? null;
  }

  /** Returns a type's preferred extension, or null if it has none. */
  getExtension(type: string): string | null {
    return this.#preferred.get(this.#registry.canonical(type) ?? '') ?? null;
  }

  /** Returns all of a type's extensions, or null if the type is unknown. */
  getAllExtensions(type: string): Set<string> | null {
    const extensions = this.#extensions.get(this.#registry.canonical(type) ?? '');
    return extensions ? new Set(extensions) : null;
  }
}
