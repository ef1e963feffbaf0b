// The directives that fix problems in Apache httpd.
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

// Debian does not enable this module by default.
const WITH_HEADERS = 'with mod_headers';
const TEXT_EXTENSIONS = ['html', 'css', 'js', 'mjs'];

const header = (rest: string): Edit[] => [{ where: WITH_HEADERS, lines: [`Header ${rest}`] }];

// Apache adds a suffix to the ETag of a compressed response, and then fails to recognise it in If-None-Match.
const KEEP_GZIP_ETAG: Edit = {
  where: 'from 2.4.58 on and not in .htaccess',
  lines: ['DeflateAlterETag NoChange'],
};
const KEEP_BROTLI_ETAG: Edit = { where: 'not in .htaccess', lines: ['BrotliAlterETag NoChange'] };

const type: Remedy = (facts) => {
  const { isFile, expected, extension } = facts;
  if (!isFile || !expected) return undefined;
  if (isTypeOfExtension(facts)) return [{ lines: [`AddType ${expected} .${extension}`] }];
  const path = filePathOf(facts);
  return path ? header(`set Content-Type ${expected} "expr=%{REQUEST_URI} == '${path}'"`) : undefined;
};

// AddCharset overrules AddDefaultCharset, which never applies to scripts and stylesheets.
const charset: Remedy = (facts) => {
  const name = siteCharsetOf(facts);
  if (!name || !facts.isFile) return undefined;
  const extensions = [...new Set([...TEXT_EXTENSIONS, facts.extension ?? 'html'])];
  return [{ where: `if all your text is ${name}`, lines: [`AddCharset ${name} .${extensions.join(' .')}`] }];
};

const vary: Remedy = () => header('merge Vary Accept-Encoding');

const cors: Remedy = (facts) => {
  const extension = corsExtensionOf(facts);
  if (!extension) return undefined;
  const line = String.raw`Header set Access-Control-Allow-Origin * "expr=%{REQUEST_URI} =~ /\.${extension}$/"`;
  return [{ where: `if all your .${extension} files are public, ${WITH_HEADERS}`, lines: [line] }];
};

const uncompressed: Remedy = (facts) => [
  {
    where: 'with mod_deflate',
    lines: [`AddOutputFilterByType DEFLATE text/html ${compressibleTypesOf(facts)}`],
  },
  KEEP_GZIP_ETAG,
];

const no304: Remedy = ({ headers }) => {
  const [etag = ''] = headers.etag ?? [];
  if (etag.endsWith('-gzip"')) return [KEEP_GZIP_ETAG];
  return etag.endsWith('-br"') ? [KEEP_BROTLI_ETAG] : undefined;
};

const shortCache: Remedy = ({ isFile, path }) => {
  const paths = hashedPathsLike(path);
  if (!isFile || !paths) return undefined;
  // The type is tested too, because a rewrite to the fallback page may leave REQUEST_URI as it was.
  const test = `%{REQUEST_URI} =~ m#${paths.include}# && %{REQUEST_URI} !~ m#${paths.exclude}# && %{CONTENT_TYPE} !~ /html/`;
  const line = `Header set Cache-Control "max-age=31536000, immutable" "expr=${test}"`;
  return [{ where: `${paths.condition}, ${WITH_HEADERS}, after any other Cache-Control`, lines: [line] }];
};

// A test of the file's name leaves alone the pages of an app, which may be private.
const pageCached: Remedy = ({ isFile }) => {
  const lines = [String.raw`<FilesMatch "\.html?$">`, 'Header set Cache-Control no-cache', '</FilesMatch>'];
  return isFile ? [{ where: WITH_HEADERS, lines }] : undefined;
};

const pageForAsset: Remedy = (facts) => {
  const extension = assetExtensionOf(facts);
  if (!facts.isFile || !extension) return undefined;
  const pattern = String.raw`\.${extension}$`;
  return [
    {
      where: 'after FallbackResource',
      lines: [`<FilesMatch "${pattern}">`, 'FallbackResource disabled', '</FilesMatch>'],
    },
    {
      where: "before the fallback's RewriteRule",
      lines: [`RewriteCond %{REQUEST_URI} !${pattern}`],
      isAlternative: true,
    },
  ];
};

/** Apache httpd. `Apache-Coyote` is Tomcat, and `Apache Tomcat` and `ApacheTrafficServer` are other programs too. */
export const APACHE: Server = {
  name: 'Apache',
  product: /^Apache(?:\/| \(|$)/i,
  // The ETag ends with the modification time in microseconds, where Express's has milliseconds.
  isOwnEtag: (etag) => /^"(?:[\da-f]+-){1,2}[\da-f]{13}(?:-gzip|-br)?"$/.test(etag),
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
    'no-304': no304,
    'short-cache': shortCache,
    'page-cached': pageCached,
    'no-ranges': ({ headers }) =>
      headers['accept-ranges']?.[0] === 'none'
        ? [{ where: 'in place of MaxRanges none', lines: ['MaxRanges default'] }]
        : undefined,
    'page-for-asset': pageForAsset,
    undecodable: ({ isFile, isUnlabelledSvgz }) =>
      isFile && isUnlabelledSvgz ? [{ lines: ['AddEncoding gzip .svgz'] }] : undefined,
  },
};
