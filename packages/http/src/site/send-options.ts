// The rules of `send`, for a file that a route chose.
import type { OutgoingHttpHeaders } from 'node:http';
import { posix } from 'node:path';
import { parse } from '@mimewise/core';
import type { ServedFile } from '../files/store.ts';
import { type Check, checkOptions, FLAG } from '../util/check-options.ts';
import type { SiteRequest } from './exchange.ts';
import type { SiteSettings } from './options.ts';
import { fileNameOf } from './resolve/file-name.ts';
import { type CacheControl, privately } from './respond/cache-control.ts';
import { attachment } from './respond/content-disposition.ts';
import { withoutConditions } from './respond/preconditions.ts';

/** Options of `send`. */
export interface SendOptions {
  /** Has the browser save the file: under its own name, or under this one. Default: false. */
  download?: boolean | string | undefined;
  /** The media type, for a file whose name does not tell. Default, also for null and `''`: by its name. */
  type?: string | null | undefined;
  /** Treats the file as an upload, so that nothing in it can run, whatever the route's URL. Default: false. */
  untrusted?: boolean | undefined;
}

const CHECKS: Record<keyof SendOptions, Check> = {
  download: [
    (value) => typeof value === 'boolean' || typeof value === 'string',
    'true, false or a file name',
  ],
  type: [
    // A database has null for an unknown type, and a browser's `File` the empty string.
    (value) =>
      value === null ||
      value === '' ||
      (typeof value === 'string' && /^[ -~]+$/.test(value) && parse(value) !== undefined),
    "a media type, such as 'application/pdf'",
  ],
  untrusted: FLAG,
};

/** Throws for an unknown or invalid option of `send`. */
export function checkSendOptions(options: SendOptions): void {
  checkOptions('send', options, CHECKS);
}

/** The name inside the root for one that may come from a user, or the status that refuses it. It is not decoded. */
export function chosenNameOf(name: unknown, settings: SiteSettings): string | 403 | 404 {
  if (typeof name !== 'string' || /\p{Surrogate}/u.test(name)) return 404;
  const segments = name.split('/').filter((segment) => segment !== '.');
  if (segments.includes('..') || !segments.at(-1)) return 404;
  const inside = fileNameOf(segments.map(encodeURIComponent).join('/'), settings);
  return inside === 400 ? 404 : inside;
}

/** The request, as the file's rules are to see it. */
export function requestForChosen(request: SiteRequest): SiteRequest {
  const { method, address, headers } = request;
  return {
    ...request,
    // The route's mount says nothing of where the file is.
    address: { ...address, mount: '', path: address.mount + address.path },
    // The conditions of any other method were about the action, which the route has carried out.
    headers: method === 'GET' || method === 'HEAD' ? headers : withoutConditions(headers),
  };
}

/** The app's headers, with those that `send` adds. */
export function withChosenHeaders(
  headers: OutgoingHttpHeaders,
  { download = false, type }: SendOptions,
  name: string,
  lifetime: CacheControl,
  file: ServedFile,
): OutgoingHttpHeaders {
  const savedAs = download !== false && ((download !== true && download) || posix.basename(name));
  // A client undoes a coding before it saves, which would leave plain bytes in a file called `a.svgz` or `a.json.gz`.
  const staysEncoded =
    savedAs && file.metadata.storedCoding && posix.extname(savedAs) === posix.extname(file.name);
  return {
    'cache-control': privately(lifetime),
    ...headers,
    ...(type && { 'content-type': type }),
    ...(savedAs && { 'content-disposition': attachment(savedAs) }),
    ...(staysEncoded && { 'content-encoding': 'identity' }),
  };
}
