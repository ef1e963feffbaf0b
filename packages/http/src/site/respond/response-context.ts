import type { ServedFile } from '../../files/store.ts';
import type { AppChoices, SiteRequest } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import type { CacheControl } from './cache-control.ts';

/** The inputs for building one response, once its file has been found. */
export interface ResponseContext {
  settings: SiteSettings;
  request: SiteRequest;
  file: ServedFile;
  cacheControl: CacheControl;
  app: AppChoices;
  /**
   * A status set by the app or the `notFound` page. The file then does not represent the URL, so it gets no validators
   * or ranges.
   */
  status: number | undefined;
  /** The request headers that selected this file or its type, as a Vary value. */
  vary: string | undefined;
  /** Whether a route passed a compressible `type` to `send`, which counts whatever the file's own type is. */
  isCompressible: boolean;
  /** Whether the route, this mount or earlier middleware marks the file as `untrusted`. */
  isUntrusted: boolean;
  /** The Use-As-Dictionary value, if the file takes part in Compression Dictionary Transport. */
  dictionary: string | undefined;
  /** Whether this is a retry, which has just called `stat` again because the file had changed. */
  wasJustChecked: boolean;
}
