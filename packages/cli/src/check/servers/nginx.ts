// The directives that fix problems in nginx.
import { freshnessLifetimeOf, mediaTypeOf } from '../load/headers.ts';
import {
  assetExtensionOf,
  compressibleTypesOf,
  corsExtensionOf,
  filePathOf,
  isTypeOfExtension,
  siteCharsetOf,
} from './facts.ts';
import { hashedPathsLike } from './hashed-paths.ts';
import type { Edit, Remedy, Server } from './server.ts';

// nginx refuses to start if one block has a directive twice.
const IN_SERVER = 'in the server block, replacing any of the same name';
// A location that is nested keeps the outer one's root and headers.
const IN_LOCATION = 'inside the location that serves it';
// One add_header in a block drops all those that the block would inherit.
const BESIDE_HEADERS = 'beside the add_header lines that apply to it, or else in the server block';

const edit = (where: string, line: string): Edit => ({ where, lines: [line] });

const type: Remedy = (facts) => {
  const { isFile, expected, extension } = facts;
  if (!isFile || !expected) return undefined;
  // In any other block, `types` would replace the whole table instead of adding to it.
  if (isTypeOfExtension(facts))
    return [edit('right after the include of mime.types', `types { ${expected} ${extension}; }`)];
  const path = filePathOf(facts);
  return path ? [edit(IN_LOCATION, `location = ${path} { types {} default_type ${expected}; }`)] : undefined;
};

const charset: Remedy = (facts) => {
  const name = siteCharsetOf(facts);
  // nginx keeps the charset that an app has sent.
  if (!name || (!facts.isFile && mediaTypeOf(facts.headers)?.parameters.has('charset'))) return undefined;
  const types = 'text/css text/javascript application/javascript text/plain text/xml';
  return [edit(`if all your text is ${name}, ${IN_SERVER}`, `charset ${name}; charset_types ${types};`)];
};

// gzip_vary has no effect on a response that an app has compressed.
const vary: Remedy = ({ isFile }) => [
  isFile ? edit(IN_SERVER, 'gzip_vary on;') : edit(BESIDE_HEADERS, 'add_header Vary Accept-Encoding;'),
];

// The map is empty for other files, and nginx sends no header with an empty value.
const cors: Remedy = (facts) => {
  const extension = corsExtensionOf(facts);
  if (!extension) return undefined;
  const variable = `$cors_${extension}`;
  return [
    edit(
      `if all your .${extension} files are public, in the http block`,
      String.raw`map $uri ${variable} { ~\.${extension}$ *; }`,
    ),
    edit(BESIDE_HEADERS, `add_header Access-Control-Allow-Origin ${variable};`),
  ];
};

const uncompressed: Remedy = (facts) => [
  edit(IN_SERVER, `gzip on; gzip_vary on; gzip_types ${compressibleTypesOf(facts)};`),
];

const shortCache: Remedy = ({ isFile, path, headers }) => {
  const paths = hashedPathsLike(path);
  // Cache-Control without Expires comes from add_header, which `expires` cannot overrule.
  if (!isFile || !paths || (headers['cache-control'] && !headers.expires)) return undefined;
  // Unlike add_header, `expires` leaves the inherited headers alone.
  const line = `if ($uri ~ "^(?!.*(${paths.exclude}))${paths.include.slice(1)}") { expires 1y; }`;
  return [edit(`${paths.condition}, ${IN_LOCATION}`, line)];
};

const pageCached: Remedy = ({ isFile, headers }) => {
  if (!isFile) return undefined;
  // Other files keep the lifetime that `expires` has given them so far.
  const others = headers.expires ? `${freshnessLifetimeOf(headers)}s` : 'off';
  // A map of the response's type would miss a 304, which has none.
  return [
    edit('in the http block', String.raw`map $uri $page_expires { ~\.html?$ -1; default ${others}; }`),
    edit('in place of the expires that applies to it, or else in the server block', 'expires $page_expires;'),
  ];
};

const pageForAsset: Remedy = (facts) => {
  const extension = assetExtensionOf(facts);
  if (!facts.isFile || !extension) return undefined;
  const line = String.raw`location ~ \.${extension}$ { try_files $uri =404; }`;
  return [edit('inside the location whose try_files names the fallback', line)];
};

const undecodable: Remedy = ({ isFile, isUnlabelledSvgz }) => {
  const line = String.raw`location ~ \.svgz$ { gzip off; add_header Content-Encoding gzip; }`;
  const where = `${IN_LOCATION}, with a copy of your other add_header lines`;
  return isFile && isUnlabelledSvgz ? [edit(where, line)] : undefined;
};

/** nginx, and OpenResty, which is built on it. */
export const NGINX: Server = {
  name: 'nginx',
  product: /^(?:nginx|openresty)(?:[/ ]|$)/i,
  // The ETag starts with the modification time in seconds. Express's has the same shape, but starts with the size.
  isOwnEtag: (etag, headers) =>
    etag.startsWith(`"${(Date.parse(headers['last-modified']?.[0] ?? '') / 1000).toString(16)}-`),
  remedies: {
    'type-refused': type,
    'type-contradicted': type,
    'type-tolerated': type,
    'charset-contradicted': charset,
    'charset-missing': charset,
    'cors-blocked': cors,
    uncompressed,
    'no-vary': vary,
    'partial-vary': vary,
    'no-304': ({ isFile }) => (isFile ? [edit(IN_SERVER, 'if_modified_since exact;')] : undefined),
    'short-cache': shortCache,
    'page-cached': pageCached,
    'no-ranges': ({ isFile, headers }) => {
      if (isFile && !headers['accept-ranges']) return [edit(IN_SERVER, 'max_ranges 1;')];
      // nginx can cut a range out of an app's response only if it knows the length.
      return headers['content-length'] && [edit('beside proxy_pass', 'proxy_force_ranges on;')];
    },
    'page-for-asset': pageForAsset,
    undecodable,
  },
};
