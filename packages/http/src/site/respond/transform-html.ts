// The `transformHtml` option: reads a page as text, and builds the reply from what the app makes of it.
import { essence } from '@mimewise/core';
import type { ContentRequest } from '../../files/store.ts';
import { BYTE_DEPENDENT_HEADERS, headerText } from '../../policy/header-values.ts';
import { charsetOfContent } from '../../policy/type/content-charset.ts';
import { type Reply, statusError } from '../exchange.ts';
import type { Match, RequestContext } from '../request-context.ts';
import { CDN_CACHE_HEADERS } from '../resolve/fallback-pages.ts';
import type { ResponseContext } from './response-context.ts';

// Each request holds its own copies of the page, as bytes and as text.
const MAX_PAGE_MIB = 4;
const MAX_PAGE_BYTES = MAX_PAGE_MIB * 1_048_576;

// These describe the file's bytes, so they would be wrong even if the app has set them.
const FILE_ONLY_HEADERS = [
  'etag',
  'last-modified',
  'accept-ranges',
  'content-encoding',
  ...BYTE_DEPENDENT_HEADERS,
];

function tooLarge(name: string): Error {
  return new RangeError(
    `staticAssets: transformHtml takes pages of up to ${MAX_PAGE_MIB} MiB, and ${name} is larger`,
  );
}

async function readBytes({ request, retries }: RequestContext, { release, file }: Match): Promise<Buffer> {
  if (file.snapshot.size > MAX_PAGE_BYTES) throw tooLarge(file.name);
  const { open } = release.store;
  const wanted: ContentRequest = {
    body: true,
    range: undefined,
    wasJustChecked: retries > 0,
    connection: request.connection,
    isCompressible: false,
  };
  const content = await (file.metadata.storedCoding
    ? open.decoded(file, wanted)
    : open.original(file, wanted));
  if (!content?.body) throw statusError(503);
  try {
    const chunks: Buffer[] = [];
    let length = 0;
    for await (const chunk of 'pipe' in content.body ? content.body : [content.body]) {
      length += chunk.length;
      if (length > MAX_PAGE_BYTES) throw tooLarge(file.name);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } finally {
    content.release?.();
  }
}

/** Returns a page's text, decoded as a browser would decode the file. */
export async function readHtml(context: RequestContext, match: Match): Promise<string> {
  const bytes = await readBytes(context, match);
  const { contentType, charset = 'utf-8' } = match.file.metadata;
  const decoder = new TextDecoder(
    charsetOfContent(essence(contentType) as string, bytes, true, charset) ?? 'windows-1252',
  );
  // Without `stream`, some releases of Node decode windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Builds the reply for a transformed page. It is not marked as a file, so it is treated like a handler's body. */
export function replyWithHtml(response: ResponseContext, html: string, isCacheControlSet: boolean): Reply {
  const { settings, request, file, app, status = 200, vary } = response;
  const body = Buffer.from(html);
  const type = essence(headerText(app.headers['content-type']) ?? '') ?? essence(file.metadata.contentType);
  const headers: Record<string, string> = {
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Length': String(body.length),
    'Cache-Control': 'private, no-cache',
  };
  for (const name of isCacheControlSet ? ['Cache-Control', ...CDN_CACHE_HEADERS] : CDN_CACHE_HEADERS) {
    const value = headerText(app.headers[name.toLowerCase()]);
    if (value) headers[name] = value;
  }
  if (vary) headers.Vary = vary;
  if (settings.policy.nosniff) headers['X-Content-Type-Options'] = 'nosniff';
  const hasBody = request.method !== 'HEAD';
  return {
    kind: 'reply',
    status,
    headers,
    removes: FILE_ONLY_HEADERS,
    body: hasBody ? body : undefined,
    text: html,
    isFile: false,
  };
}
