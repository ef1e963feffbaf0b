// What one request carries from the search for its file to the reply.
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
  /** Those of the mount. */
  counters: Counters;
}

/** One try at answering a request. */
export interface RequestContext {
  settings: SiteSettings;
  request: SiteRequest;
  app: AppResponse;
  /** What a route has passed to `send`. */
  chosen: (SendOptions & { name: unknown }) | undefined;
  /** It only asks whether there is a file, and makes no reply. */
  isProbe: boolean;
  /** How many went before it. */
  retries: number;
  /** The name that it asks for, unless that is refused. */
  name: string | undefined;
  /** The file that it came to. */
  file: ServedFile | undefined;
}

/** The file that answers a request. */
export interface Match {
  release: Release;
  file: ServedFile;
  /** Set if it answers for a missing one. */
  page?: FallbackPage | undefined;
  /** The request headers by which it was chosen. */
  vary?: string | undefined;
}
