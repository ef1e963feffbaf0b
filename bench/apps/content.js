// What the apps send, alike on every stack.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import mimeTypes from 'mime-types';
import { page, records } from '../inputs.js';

const [RECORDS, PAGE] = [records(), page()];
const CACHING = {
  ETag: `W/"${'0'.repeat(22)}-br"`,
  'Last-Modified': new Date(0).toUTCString(),
  'Cache-Control': 'public, max-age=0',
};
let requests = 0;

/** Each route's value: a string is a page, and anything else is JSON. */
export const ROUTES = {
  '/tiny': () => ({ hello: 'world' }),
  '/api/users/:id': () => ({ hello: 'world' }),
  '/json': () => RECORDS,
  '/page': () => PAGE,
  // They differ only at the end and have one length, which is the hardest to tell apart.
  '/unique': () => [...RECORDS, 1e9 + requests++],
};

/** mimewise's default level, for the peers. */
export const BROTLI_4 = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } };

/** The floor for a file server: bytes in memory by URL. Unless `isBare`, they have validators and a lifetime, as ours do. */
export function filesIn(root, isBare) {
  const names = readdirSync(root);
  return new Map(
    names.map((name) => {
      const isEncoded = names.includes(`${name}.br`);
      const body = readFileSync(join(root, isEncoded ? `${name}.br` : name));
      const headers = {
        'Content-Type': mimeTypes.contentType(name),
        'Content-Length': String(body.length),
        ...(isEncoded && { 'Content-Encoding': 'br', Vary: 'Accept-Encoding' }),
        ...(!isBare && CACHING),
      };
      return [`/${name}`, { headers, body }];
    }),
  );
}
