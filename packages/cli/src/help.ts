/** The text of `--help`. */
export const HELP = `Usage:
  mimewise <name>...              print the type of each name or extension
  mimewise --reverse <type>...    print the extension of each type
  mimewise detect <file|->...     print the type of each file, by its content
  mimewise explain <name>...      show why a name has its type
  mimewise info <type>...         show what is known about a type
  mimewise serve [dir]            serve a directory, compressed once
      --port <number>             default: PORT, else 8080; 0 takes a free one
      --host <address>            default: 127.0.0.1
      --fallback <file>           the page for navigations to missing paths
      --clean-urls                serve about.html at /about
      --max-age <time>            seconds, or a time such as 1h; default: 0
      --immutable                 let browsers keep fingerprinted files for a year
      --dictionaries              send the deltas of precompress --previous; implies --immutable
      --previous <dir>            an earlier release, for its fingerprinted files; may be repeated
      --variants <list>           such as avif,webp,md: sent to clients that ask for them
      --pre-encoded               serve game.wasm.br as wasm in Brotli
      --follow-symlinks           also serve symlinks that lead out of the directory
      --header <'Name: value'>    add a header; may be repeated
      --cors                      let pages of any origin read the files
      -q, --quiet                 log no requests
  mimewise precompress <dir>      write .br, .zst and .gz files beside the originals
      --encodings <list>          of br, zstd and gzip; default: all that Node has
      --previous <dir>            also write deltas against this release; may be repeated
  mimewise check <url>            check the headers of a page and its assets, on any server
      --origin <origin>           also load assets from this origin; may be repeated
      --strict                    fail on warnings too
      --timeout <time>            for each request: seconds, or a time such as 1m; default: 15
  mimewise export                 write the registry
      --format <format>           json (the default), apache, nginx or shards
      --out <path>                a file; for shards, a directory

Options:
  --types <file>    load an Apache, nginx, globs2 or JSON type file first; may be repeated
  --json            print JSON
  -h, --help        print this text
  -v, --version     print the version

Exit status: 0 on success, 1 for a miss or a failure, 2 for bad usage.
`;
