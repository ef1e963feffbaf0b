// The help texts. Each fits a terminal of 80 columns.

const OVERVIEW = `Look up media types, serve static files, and check a site's headers.

Usage:
  mimewise <name>...            Print the type of each file name or extension
  mimewise --reverse <type>...  Print the usual extension of each type
  mimewise detect <file>...     Print the type of each file from its content
  mimewise explain <name>...    Show why a file name gets its type
  mimewise info <type>...       Show what is known about a type
  mimewise serve [dir]          Serve a folder over HTTP
  mimewise precompress <dir>    Write compressed copies of a folder's files
  mimewise check <url>          Check the headers of a page and its assets
  mimewise export               Write out the table of types
  mimewise help [command]       Show a command's flags and an example

Flags:
  -r, --reverse           Look up extensions by type
  --json                  Print JSON
  --types <file>          Load more types from an Apache, nginx, globs2 or JSON
                          file (repeatable)
  -h, --help              Print this help
  -v, --version           Print the version

Examples:
  mimewise photo.avif app.mjs
  mimewise --reverse audio/mpeg

The exit status is 0 on success, 1 if a name is unknown or a command fails, and
2 for a mistake in the command line.
`;

const COMMON_FLAGS = `  --types <file>          Load more types from an Apache, nginx, globs2 or JSON
                          file (repeatable)
  -h, --help              Print this help`;

const DETECT = `Usage: mimewise detect <file>... [flags]

Print the media type of each file, judged by its content. Give - as the file to
read standard input.

Flags:
  --json                  Print JSON
${COMMON_FLAGS}

Example:
  mimewise detect upload.bin
`;

const EXPLAIN = `Usage: mimewise explain <name>... [flags]

List the types that use a file name's extension, and say why the first one wins.

Flags:
  --json                  Print JSON
${COMMON_FLAGS}

Example:
  mimewise explain video.mp4
`;

const INFO = `Usage: mimewise info <type>... [flags]

Show what is known about a media type, such as its extensions and whether it is
worth compressing.

Flags:
  --json                  Print JSON
${COMMON_FLAGS}

Example:
  mimewise info image/svg+xml
`;

const SERVE = `Usage: mimewise serve [dir] [flags]

Serve a folder over HTTP, with compression. The default is the current folder.
If the folder has a 404.html, it is sent for pages that do not exist.

Flags:
  -p, --port <number>     Listen on this port; 0 picks a free one
                          (default: the PORT environment variable, or 8080)
  --host <address>        Listen on this address; 0.0.0.0 lets other machines
                          connect (default: 127.0.0.1)
  --fallback <file>       For a single-page app: send this page, named from
                          inside the folder, when a browser opens a missing path
  --clean-urls            Serve about.html at /about
  --max-age <time>        Let browsers cache files for this many seconds, or for
                          a time such as 1h (default: 0)
  --immutable             Let browsers cache files with a hash in their name,
                          such as app-5f3a9c1e.js, for a year
  --previous <dir>        Also serve the hashed files of this earlier release,
                          for tabs that are still open (repeatable)
  --dictionaries          Send only what changed since the release that a
                          browser has; needs "precompress --previous" first, and
                          turns on --immutable
  --variants <list>       Send photo.avif for photo.jpg if the browser accepts
                          it; takes extensions, such as avif,webp,md
  --pre-encoded           Serve files that are stored only compressed, such as
                          game.wasm.br, with their original type
  --follow-symlinks       Also serve symlinks that lead out of the folder
  --header 'Name: value'  Add a header to the responses (repeatable)
  --cors                  Let pages on any origin read the files
  -q, --quiet             Do not log requests
${COMMON_FLAGS}

Examples:
  mimewise serve public
  mimewise serve dist --port 3000 --fallback index.html
`;

const PRECOMPRESS = `Usage: mimewise precompress <dir> [flags]

Write .br, .zst and .gz copies beside each file that is worth compressing, so
that a server can send them without compressing anything itself.

Flags:
  --encodings <list>      Write only these, out of br, zstd and gzip
                          (default: all that this version of Node supports)
  --previous <dir>        Also write what changed since this earlier release,
                          for "serve --dictionaries" (repeatable)
  --json                  Print the summary as JSON
${COMMON_FLAGS}

Example:
  mimewise precompress dist --encodings br,gzip
`;

const CHECK = `Usage: mimewise check <url> [flags]

Load a page and its assets from any server, and report problems with their
types, charsets, compression and caching. Exit with status 1 if there is an
error.

Flags:
  --origin <origin>       Also load assets from this origin (repeatable)
  --header 'Name: value'  Send a request header, such as a login, to the URL's
                          own origin only (repeatable)
  --ignore <rule>         Leave out this rule's findings (repeatable)
  --max-urls <number>     Load at most this many URLs (default: 500)
  --strict                Also fail on warnings and on an incomplete run
  --timeout <time>        Wait this many seconds for each request, or a time
                          such as 1m (default: 15)
  --json                  Print the report as JSON
${COMMON_FLAGS}

Examples:
  mimewise check localhost:8080
  mimewise check https://example.com --origin https://cdn.example.com --strict
`;

const EXPORT = `Usage: mimewise export [flags]

Write the table of types and extensions, for use by another program.

Flags:
  --format <format>       json, apache, nginx or shards (default: json); shards
                          is a folder with a small JSON file for each extension
                          and type, which mimewise/remote fetches as needed
  -o, --out <path>        Write to this file (default: standard output); shards
                          needs a folder here
${COMMON_FLAGS}

Example:
  mimewise export --format nginx --out mime.types
`;

const HELP_BY_COMMAND = new Map<string | undefined, string>([
  ['check', CHECK],
  ['detect', DETECT],
  ['explain', EXPLAIN],
  ['export', EXPORT],
  ['info', INFO],
  ['precompress', PRECOMPRESS],
  ['serve', SERVE],
]);

/** Returns a subcommand's help, or the overview for anything else. */
export function helpFor(command: string | undefined): string {
  return HELP_BY_COMMAND.get(command) ?? OVERVIEW;
}
