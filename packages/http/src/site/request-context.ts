// The state that a request carries from the file search to the reply.
import type { FileStore, ServedFile } from '../files/store.ts';
import type { AppResponse, SiteRequest } from './exchange.ts';
import type { SiteSettings } from './options.ts';
import type { FallbackPage } from './resolve/fallback-pages.ts';
import type { CachePolicy } from './respond/cache-control.ts';
import type { SendOptions } from './send-options.ts';
import type { Counters } from './stats.ts';

/** A folder that a mount serves from: its root, or one of `previous`. */
export interface Release {
  store: FileStore;
  caching: CachePolicy;
  /** The hit and miss counters, which all releases of a mount share. */
  counters: Counters;
}

/** The state of one attempt to answer a request. A retry gets a new context. */
export interface RequestContext {
  settings: SiteSettings;
  request: SiteRequest;
  app: AppResponse;
  /** The file name and options that a route passed to `send`. Undefined if the URL selects the file. */
  sendArgs: (SendOptions & { name: unknown }) | undefined;
  /** Whether the caller only wants to know if a file exists, so that no reply is built. */
  isProbe: boolean;
  /** The number of earlier attempts that failed because the file changed. */
  retries: number;
  /** The requested name inside the root. Undefined until the path is parsed, and if it is refused. */
  name: string | undefined;
  /** The file that was selected, whose cache entry is invalidated before a retry. */
  file: ServedFile | undefined;
}

/** The file that answers a request. */
export interface Match {
  release: Release;
  file: ServedFile;
  /** Set if the file is the `fallback` or `notFound` page, sent in place of a missing file. */
  page?: FallbackPage | undefined;
  /** The request headers that selected the file, as a Vary value. */
  vary?: string | undefined;
  /** Whether the URL holds the hash of this very content, so that the response never changes. */
  isByHash?: boolean;
}
