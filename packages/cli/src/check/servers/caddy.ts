// The Caddyfile directives that fix problems in Caddy. A matcher's name differs for each fix, since a site may need
// several of them and Caddy refuses a name that is defined twice.
import { assetExtensionOf, corsExtensionOf, filePathOf, isTypeOfExtension, siteCharsetOf } from './facts.ts';
import { hashedPathsLike } from './hashed-paths.ts';
import type { Remedy, Server } from './server.ts';

// Caddy 2.6 sends Vary only with a response that it has compressed.
const VARY = 'header +Vary Accept-Encoding';
// These are the types that `encode` compresses by default.
const ENCODED_TYPE = /^(?:text\/|application\/(?:json|javascript|(?:xhtml|atom|rss)\+xml)$|image\/svg\+xml$)/;

/** Returns the lines that change a header on the paths that match. */
const headerFor = (name: string, paths: string, change: string): string[] => [
  `@${name} path ${paths}`,
  `header @${name} ${change}`,
];

/** Returns the lines that change a header last, since a `header` without a matcher runs after those with one. */
const deferredHeader = (name: string, change: string): string[] => [
  `header @${name} {`,
  change,
  'defer',
  '}',
];

const type: Remedy = (facts) => {
  const { isFile, expected, extension } = facts;
  if (!isFile || !expected) return undefined;
  const change = `Content-Type ${expected}`;
  if (isTypeOfExtension(facts)) return [{ lines: headerFor(`type_${extension}`, `*.${extension}`, change) }];
  const path = filePathOf(facts);
  return path ? [{ lines: [`header ${path} ${change}`] }] : undefined;
};

const charset: Remedy = (facts) => {
  const { isFile, sentType, path } = facts;
  const name = siteCharsetOf(facts);
  const extension = sentType === 'text/html' && path?.endsWith('/') ? 'html' : facts.extension;
  if (!isFile || !name || !sentType || !extension) return undefined;
  const paths = extension === 'html' ? '*.html */' : `*.${extension}`;
  const lines = headerFor(`charset_${extension}`, paths, `Content-Type "${sentType}; charset=${name}"`);
  return [{ where: `if all your .${extension} files are ${name}, beside file_server`, lines }];
};

const vary: Remedy = () => [{ lines: [VARY] }];

const cors: Remedy = (facts) => {
  const extension = corsExtensionOf(facts);
  if (!extension) return undefined;
  const lines = headerFor(`cors_${extension}`, `*.${extension}`, 'Access-Control-Allow-Origin *');
  return [{ where: `if all your .${extension} files are public`, lines }];
};

const shortCache: Remedy = ({ isFile, path }) => {
  const paths = hashedPathsLike(path);
  if (!isFile || !paths) return undefined;
  const { name, include, exclude, condition } = paths;
  // Without `file`, a 404 or the fallback page would be cached for a year as well.
  const matcher = [`@${name} {`, `path_regexp ${include}`, `not path_regexp ${exclude}`, 'file', '}'];
  const lines = [...matcher, ...deferredHeader(name, 'Cache-Control "max-age=31536000, immutable"')];
  return [{ where: `${condition}, beside file_server`, lines }];
};

// Only the lifetime is replaced, so that the routes of an app in the same site keep `private` and `no-store`.
const pageCached: Remedy = ({ isFile, headers }) => {
  const lines = [
    String.raw`@pages path_regexp (/[^./]*|\.html?)$`,
    ...deferredHeader('pages', String.raw`Cache-Control max-age=\d+ no-cache`),
  ];
  return isFile && /max-age=\d/.test(headers['cache-control']?.join() ?? '') ? [{ lines }] : undefined;
};

// `error` runs after try_files has rewritten the path, so the matcher compares it with the original.
const pageForAsset: Remedy = (facts) => {
  const extension = assetExtensionOf(facts);
  if (!facts.isFile || !extension) return undefined;
  const test = `{http.request.orig_uri.path}.endsWith('.${extension}') && path('*.html')`;
  const lines = [`@missing_${extension} expression ${test}`, `error @missing_${extension} 404`];
  return [{ where: 'beside try_files', lines }];
};

// Caddy takes its types from the system, which may lack this one or give it a name that browsers do not know.
const undecodable: Remedy = ({ isFile, isUnlabelledSvgz }) => {
  const lines = [
    ...headerFor('svgz', '*.svgz', 'Content-Encoding gzip'),
    'header @svgz Content-Type image/svg+xml',
  ];
  return isFile && isUnlabelledSvgz ? [{ lines }] : undefined;
};

/** Caddy 2. */
export const CADDY: Server = {
  name: 'Caddy',
  product: /^Caddy$/i,
  // The ETag is the modification time and the size in base 36.
  isOwnEtag: (etag) => /^"[\da-z]{7,20}(?:-(?:gzip|zstd|br))?"$/.test(etag),
  remedies: {
    'type-refused': type,
    'type-contradicted': type,
    'type-tolerated': type,
    'charset-contradicted': charset,
    'charset-missing': charset,
    'cors-blocked': cors,
    uncompressed: ({ sentType = '' }) =>
      ENCODED_TYPE.test(sentType) ? [{ lines: ['encode zstd gzip', VARY] }] : undefined,
    'no-vary': vary,
    'partial-vary': vary,
    'short-cache': shortCache,
    'page-cached': pageCached,
    'page-for-asset': pageForAsset,
    undecodable,
  },
};
