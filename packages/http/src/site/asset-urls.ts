// The `url` method, which gives templates a URL that changes with the file's content.
import { inspect } from 'node:util';
import { CODECS, CODINGS } from '../codings/codecs.ts';
import { type FileStore, type TagResult, wrapperCodingOf } from '../files/store.ts';
import { memoize } from '../util/memoize.ts';
import type { SiteSettings } from './options.ts';
import { percentEncode } from './resolve/canonical-path.ts';
import { hashOfTag, withHash } from './resolve/hashed-name.ts';
import { nameForSend } from './send-options.ts';

// Names may come from users, so the warnings stop after this many.
const MAX_WARNINGS = 1000;
const MAX_MEMOIZED = 4096;

/**
 * Percent-encodes a path, so that it is also safe in any HTML attribute and in CSS. Harmless characters such as `@`
 * stay, because Fastify and Hono would redirect their escapes.
 */
const encodePath = memoize(MAX_MEMOIZED, (path) =>
  path.replace(/[^\w.~!$*+,:@/-]+/g, (text) => percentEncode(Buffer.from(text))),
);

/** Makes the fingerprinted URLs of one mount. */
export class AssetUrls {
  readonly #settings: SiteSettings;
  readonly #store: FileStore;
  readonly #nameOf: (given: string) => string | number;
  readonly #warned = new Set<string>();

  constructor(settings: SiteSettings, store: FileStore) {
    this.#settings = settings;
    this.#store = store;
    this.#nameOf = memoize(MAX_MEMOIZED, (given) => nameForSend(given, settings));
  }

  /** Returns the URL for a name inside the root. It has no hash if the file would not be served. */
  of(given: unknown): string {
    const { publicPath } = this.#settings;
    if (publicPath === undefined)
      throw new TypeError(
        "staticAssets: url needs the option publicPath, the URL at which the files are reached, such as '/'",
      );
    if (typeof given !== 'string')
      throw new TypeError(`staticAssets: url got ${inspect(given)}, expected a file's name inside the root`);
    const found = this.#find(given);
    if (typeof found === 'string') return publicPath + encodePath(found.slice(1));
    // A name such as `icons.svg#home` keeps its fragment or query. A file's own name may contain `#`, and so goes first.
    const at = given.search(/[?#]/);
    const beforeSuffix = at > 0 && this.#find(given.slice(0, at));
    if (typeof beforeSuffix === 'string')
      return (
        publicPath +
        encodePath(beforeSuffix.slice(1)) +
        given.slice(at).replace(/[^?#&=]+/g, (text) => encodePath(text))
      );
    this.#warn(given, found.problem);
    // Leading slashes are removed, since `//name` would be another host.
    return publicPath + encodePath(given.replace(/^(?:\.{0,2}\/)+/, ''));
  }

  /** Returns the hashed name, after trying the same forms as a request would: as given, in NFD, and precompressed. */
  #find(given: string): string | { problem: string } {
    const name = this.#nameOf(given);
    if (typeof name === 'number') return { problem: 'such a name is never served' };
    const first = this.#store.tagSync(name);
    if ('tag' in first) return withHash(name, hashOfTag(first.tag));
    if (!first.isMissing) return first;
    for (const form of new Set([name, name.normalize('NFD')])) {
      const encoded = CODINGS.map((coding) => form + CODECS[coding].suffix);
      for (const stored of [form, ...encoded.filter((one) => wrapperCodingOf(this.#settings.files, one))]) {
        if (stored === name) continue;
        const result: TagResult = this.#store.tagSync(stored);
        if ('tag' in result) return withHash(form, hashOfTag(result.tag));
      }
    }
    return first;
  }

  #warn(given: string, problem: string): void {
    const name = given.slice(0, 256);
    if (this.#warned.has(name) || this.#warned.size >= MAX_WARNINGS) return;
    this.#warned.add(name);
    process.emitWarning(`mimewise: the URL of ${inspect(name)} has no hash, because ${problem}`);
  }
}
