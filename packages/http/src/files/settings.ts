import type { Coding } from '../codings/codecs.ts';
import type { Policy } from '../policy/options.ts';

/** The part of `staticAssets`' options that concerns files. */
export interface FileSettings {
  /** The absolute path of the served directory. */
  root: string;
  followSymlinks: boolean;
  /** Whether the file with this name counts as missing. */
  exclude: ((name: string) => unknown) | undefined;
  policy: Policy;
  codings: readonly Coding[];
  /** The smallest size, in bytes, at which a file is compressed when it has no precompressed file. */
  compressionThreshold: number;
  /** Compression levels set by the app. Each replaces both the quick and the best level of its coding. */
  levels: Partial<Record<Coding, number>>;
  /** Whether a file such as `game.wasm.br` is to be served as its content, with a Content-Encoding. */
  preEncoded: (name: string) => boolean;
  /** The cache's memory budget in bytes. With 0, no bodies are cached. */
  maxBytes: number;
  /** The size of the largest body that is held in memory. Larger bodies are streamed. */
  maxFileBytes: number;
  /** For how many milliseconds the result of a `stat` is reused. */
  revalidate: number;
  /** Whether entries keep their `fs.Stats` for the app's callbacks. They take more memory than the rest of an entry. */
  keepsStats: boolean;
}
