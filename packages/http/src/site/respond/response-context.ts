import type { ServedFile } from '../../files/store.ts';
import type { AppChoices, SiteRequest } from '../exchange.ts';
import type { SiteSettings } from '../options.ts';
import type { CacheControl } from './cache-control.ts';

/** One file on its way to one client. */
export interface ResponseContext {
  settings: SiteSettings;
  request: SiteRequest;
  file: ServedFile;
  lifetime: CacheControl;
  app: AppChoices;
  /** One that the app or a missing page gives it. The file is then no representation of the URL. */
  status: number | undefined;
  /** The request headers that chose this file or its type. */
  vary: string | undefined;
  /** The type that a route has given it is worth compressing, whatever its own is. */
  isCompressible: boolean;
  /** This mount or earlier middleware takes it for an upload. */
  isUntrusted: boolean;
  /** Its Use-As-Dictionary, if it takes part in dictionary transport. */
  dictionary: string | undefined;
  /** The file was looked at again after it proved to have changed. */
  isFresh: boolean;
}
