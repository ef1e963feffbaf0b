// The options and rules of the `send` method, with which a route serves a file that it names itself.
import type { OutgoingHttpHeaders } from 'node:http';
import { posix } from 'node:path';
import { parse } from '@mimewise/core';
import type { ServedFile } from '../files/store.ts';
import { type Check, checkOptions, FLAG } from '../util/check-options.ts';
import type { SiteRequest } from './exchange.ts';
import type { SiteSettings } from './options.ts';
import { fileNameOf } from './resolve/file-name.ts';
import { asPrivate, type CacheControl } from './respond/cache-control.ts';
import { attachment } from './respond/content-disposition.ts';
import { withoutConditions } from './respond/preconditions.ts';

/** Options of `send`. */
export interface SendOptions {
  /** Makes the browser download the file: `true` under its own name, or a string under that name. Default: false. */
  download?: boolean | string | undefined;
  /**
   * The media type, for a file whose name does not indicate it. Default, also for null and `''`: looked up from the
   * name.
   */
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
    // An unknown type is null in a database, and the empty string in a browser's `File`.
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

/**
 * Converts a name that may come from a user to a name inside the root, or returns the status that refuses it.
 * Percent-escapes are not decoded.
 */
export function nameForSend(name: unknown, settings: SiteSettings): string | 403 | 404 {
  if (typeof name !== 'string' || /\p{Surrogate}/u.test(name)) return 404;
  const segments = name.split('/').filter((segment) => segment !== '.');
  if (segments.includes('..') || !segments.at(-1)) return 404;
  const inside = fileNameOf(segments.map(encodeURIComponent).join('/'), settings);
  return inside === 400 ? 404 : inside;
}

/** Adapts a route's request for serving the file that the route passed to `send`. */
export function requestForSend(request: SiteRequest): SiteRequest {
  const { method, address, headers } = request;
  return {
    ...request,
    // The route's mount point is unrelated to the file's location, so it becomes part of the path.
    address: { ...address, mount: '', path: address.mount + address.path },
    // The preconditions of any other method applied to the action, which the route has already carried out.
    headers: method === 'GET' || method === 'HEAD' ? headers : withoutConditions(headers),
  };
}

/**
 * Returns the app's headers plus those that `send` adds: a private Cache-Control by default, and the headers for `type`
 * and `download`.
 */
export function withSendHeaders(
  headers: OutgoingHttpHeaders,
  { download = false, type }: SendOptions,
  name: string,
  cacheControl: CacheControl,
  file: ServedFile,
): OutgoingHttpHeaders {
  const savedAs = download !== false && ((download !== true && download) || posix.basename(name));
  // A client removes the content encoding before saving, which would leave uncompressed bytes in a file named `a.svgz`
  // or `a.json.gz`.
  const staysEncoded =
    savedAs && file.metadata.storedCoding && posix.extname(savedAs) === posix.extname(file.name);
  return {
    'cache-control': asPrivate(cacheControl),
    ...headers,
    ...(type && { 'content-type': type }),
    ...(savedAs && { 'content-disposition': attachment(savedAs) }),
    ...(staysEncoded && { 'content-encoding': 'identity' }),
  };
}
