// Every way in which the built-in tables differ from mime-db and compressible, each with its reason.
// The table generator applies them; docs/lookup.md summarises them.

/** Entries that share one reason. */
export interface Correction<Value> {
  reason: string;
  entries: Record<string, Value>;
}

/** Type → extensions that it wins, whatever the ranking says. Earlier claimants stay as runners-up. */
export const WINNERS: Correction<string>[] = [
  {
    reason: 'browsers refuse to run a script served as application/node',
    entries: { 'text/javascript': 'cjs' },
  },
  {
    reason: 'the format has a registered type of its own',
    entries: {
      'application/vnd.comicbook+zip': 'cbz',
      'application/vnd.comicbook-rar': 'cbr',
      'application/vnd.microsoft.portable-executable': 'exe dll',
    },
  },
  {
    reason: 'mime-db files this format under the type of a different one',
    entries: { 'application/x-msi': 'msi', 'application/vnd.ms-visio.drawing': 'vsdx' },
  },
  {
    reason: 'of the formats that share this extension, this is the one people mean',
    entries: {
      'application/pgp-signature': 'asc',
      'application/vnd.ms-project': 'mpp',
      'application/x-mobipocket-ebook': 'prc',
      'text/vnd.dvb.subtitle': 'sub',
      'text/x-org': 'org',
      'text/x-rust': 'rs',
    },
  },
  {
    reason: 'a format in common use that mime-db gives no extension',
    entries: {
      'application/gzip': 'tgz',
      'application/jsonl': 'jsonl',
      'application/vnd.apache.arrow.file': 'arrow',
      'application/vnd.apache.parquet': 'parquet',
      'application/vnd.sqlite3': 'sqlite sqlite3',
      'application/x-brotli': 'br',
      'application/x-elf': 'elf',
      'application/x-lz4': 'lz4',
      'application/x-ndjson': 'ndjson',
      'application/zstd': 'zst',
      'image/avif': 'avifs',
      'image/vnd.microsoft.icon': 'cur',
    },
  },
  {
    reason: 'source code and configuration are text, and mime-db lacks this kind',
    entries: {
      'application/x-sh': 'bash zsh',
      'text/asciidoc': 'adoc asciidoc',
      'text/plain': 'cfg properties',
      'text/prs.fallenstein.rst': 'rst',
      'text/tsx': 'tsx',
      'text/x-astro': 'astro',
      'text/x-c': 'hpp hxx',
      'text/x-clojure': 'clj cljs',
      'text/x-cmake': 'cmake',
      'text/x-csharp': 'cs',
      'text/x-diff': 'diff patch',
      'text/x-elixir': 'ex exs',
      'text/x-erlang': 'erl hrl',
      'text/x-fsharp': 'fs fsx',
      'text/x-go': 'go',
      'text/x-graphql': 'graphql gql',
      'text/x-groovy': 'groovy gradle',
      'text/x-haskell': 'hs',
      'text/x-hcl': 'hcl tf',
      'text/x-jsonc': 'jsonc',
      'text/x-julia': 'jl',
      'text/x-kotlin': 'kt kts',
      'text/x-objcsrc': 'm',
      'text/x-ocaml': 'ml mli',
      'text/x-powershell': 'ps1',
      'text/x-protobuf': 'proto',
      'text/x-python': 'py pyi',
      'text/x-r': 'r',
      'text/x-ruby': 'rb',
      'text/x-scala': 'scala',
      'text/x-svelte': 'svelte',
      'text/x-swift': 'swift',
      'text/x-vue': 'vue',
      'text/x-zig': 'zig',
    },
  },
];

/** Type → the extension that `extension` returns. */
export const PREFERRED_EXTENSIONS: Correction<string>[] = [
  {
    reason: 'mime-db lists first an extension that nobody uses',
    entries: {
      'application/onenote': 'one',
      'application/postscript': 'ps',
      'application/sieve': 'sieve',
      'application/smil+xml': 'smil',
      'application/mathematica': 'nb',
      'application/x-mobipocket-ebook': 'mobi',
      'application/x-x509-ca-cert': 'crt',
      'audio/aac': 'aac',
      'audio/aiff': 'aiff',
      'audio/mpeg': 'mp3',
      'audio/ogg': 'ogg',
      'text/troff': 'roff',
      'text/vcard': 'vcf',
      'video/quicktime': 'mov',
    },
  },
];

/** Other spelling → current type. The current type takes over the other's extensions. */
export const ALIASES: Correction<string>[] = [
  {
    reason: 'a newer name, registered or standard in browsers, has replaced this one',
    entries: {
      'application/x-debian-package': 'application/vnd.debian.binary-package',
      'application/x-pkcs12': 'application/pkcs12',
      'application/x-rar-compressed': 'application/vnd.rar',
      'application/x-sql': 'application/sql',
      'application/x-xliff+xml': 'application/xliff+xml',
      'audio/x-aiff': 'audio/aiff',
      'image/pjpeg': 'image/jpeg',
      'image/x-icon': 'image/vnd.microsoft.icon',
      'image/x-ms-bmp': 'image/bmp',
      'text/x-vcard': 'text/vcard',
      'text/yaml': 'application/yaml',
      'video/x-matroska': 'video/matroska',
    },
  },
  {
    reason: 'browsers, operating systems and tools send this spelling',
    entries: {
      'application/csv': 'text/csv',
      'application/font-otf': 'font/otf',
      'application/font-woff2': 'font/woff2',
      'application/jsonlines': 'application/jsonl',
      'application/ndjson': 'application/x-ndjson',
      'application/tar': 'application/x-tar',
      'application/x-compressed-tar': 'application/gzip',
      'application/x-deb': 'application/vnd.debian.binary-package',
      'application/x-dosexec': 'application/vnd.microsoft.portable-executable',
      'application/x-font-otf': 'font/otf',
      'application/x-font-ttf': 'font/ttf',
      'application/x-font-woff': 'font/woff',
      'application/x-json': 'application/json',
      'application/x-mpegurl': 'application/vnd.apple.mpegurl',
      'application/x-msdos-program': 'application/vnd.microsoft.portable-executable',
      'application/x-parquet': 'application/vnd.apache.parquet',
      'application/x-pdf': 'application/pdf',
      'application/x-rar': 'application/vnd.rar',
      'application/x-rtf': 'application/rtf',
      'application/x-sqlite3': 'application/vnd.sqlite3',
      'application/x-yaml': 'application/yaml',
      'application/x-zip': 'application/zip',
      'application/x-zip-compressed': 'application/zip',
      'application/x-zstd': 'application/zstd',
      'audio/m4a': 'audio/mp4',
      'audio/mid': 'audio/midi',
      'audio/mp3': 'audio/mpeg',
      'audio/vnd.wave': 'audio/wav',
      'audio/wave': 'audio/wav',
      'audio/x-m4a': 'audio/mp4',
      'audio/x-midi': 'audio/midi',
      'audio/x-mp3': 'audio/mpeg',
      'audio/x-mpeg': 'audio/mpeg',
      'audio/x-wav': 'audio/wav',
      'image/ico': 'image/vnd.microsoft.icon',
      'image/jpg': 'image/jpeg',
      'image/svg': 'image/svg+xml',
      'image/tif': 'image/tiff',
      'image/x-bmp': 'image/bmp',
      'image/x-photoshop': 'image/vnd.adobe.photoshop',
      'image/x-png': 'image/png',
      'text/comma-separated-values': 'text/csv',
      'text/json': 'application/json',
      'text/rtf': 'application/rtf',
      'text/x-csv': 'text/csv',
      'text/x-javascript': 'text/javascript',
      'text/x-markdown': 'text/markdown',
      'text/x-python-script': 'text/x-python',
      'text/x-yaml': 'application/yaml',
      'text/xml': 'application/xml',
      'video/avi': 'video/x-msvideo',
      'video/mov': 'video/quicktime',
      'video/msvideo': 'video/x-msvideo',
    },
  },
];

/** Type → whether compressing pays; `undefined` where the type does not tell. */
export const COMPRESSIBILITY: Correction<boolean | undefined>[] = [
  {
    reason: 'unknown bytes are often compressed already',
    entries: { 'application/octet-stream': undefined },
  },
  {
    reason: 'compressed already',
    entries: {
      'application/vnd.apache.parquet': false,
      'application/x-brotli': false,
      'application/x-lz4': false,
      'application/x-xz': false,
      'application/zstd': false,
    },
  },
];

/** Type → its default charset; `undefined` for none. */
export const CHARSETS: Correction<string | undefined>[] = [
  {
    reason: 'a text format that is written in UTF-8',
    entries: {
      'application/ecmascript': 'utf-8',
      'application/jsonl': 'utf-8',
      'application/toml': 'utf-8',
      'application/x-javascript': 'utf-8',
      'application/x-ndjson': 'utf-8',
      'application/yaml': 'utf-8',
    },
  },
  {
    reason: 'the format is binary, or what mime-db records is no charset',
    entries: {
      'application/prs.cyn': undefined,
      'application/vnd.fdsn.stationxml+xml': undefined,
      'application/vnd.syncml.dm+wbxml': undefined,
      'application/vnd.wap.wbxml': undefined,
    },
  },
];

/**
 * Text formats that nothing in their name marks as text. They, their aliases and every `+yaml` type
 * are compressible.
 */
export const TEXT_TYPES: string[] = [
  'application/json',
  'application/json-seq',
  'application/json5',
  'application/jsonl',
  'application/node',
  'application/sql',
  'application/toml',
  'application/vnd.apple.mpegurl',
  'application/vnd.dart',
  'application/x-csh',
  'application/x-httpd-php',
  'application/x-latex',
  'application/x-ndjson',
  'application/x-perl',
  'application/x-sh',
  'application/x-subrip',
  'application/x-tcl',
  'application/x-tex',
  'application/x-www-form-urlencoded',
  'application/xml',
  'application/xml-dtd',
  'application/yaml',
  'audio/x-mpegurl',
];

/** Vendor types that the lite edition keeps, because ordinary sites serve them. */
export const LITE_EXTRAS: string[] = ['application/vnd.apple.mpegurl', 'image/vnd.microsoft.icon'];
