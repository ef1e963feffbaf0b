// Suggests what to write in place of a flag that a command does not take.
import { COMMON_FLAGS, FLAGS } from './flags.ts';
import { nearest } from './nearest.ts';
import { lookupCommand } from './queries.ts';
import { SUBCOMMANDS } from './subcommands.ts';

type Advice = [flags: string, advice: string];

// Users bring these flags from serve, http-server, sirv-cli and curl. Some letters differ in meaning between them.
const FROM_OTHER_TOOLS: Record<string, Advice[]> = {
  serve: [
    ['--spa --single -s --history-api-fallback', 'For a single-page app, use --fallback index.html.'],
    ['--listen -l', 'Use --port for the port, and --host for the address.'],
    ['--address --bind --hostname -a', 'Did you mean --host?'],
    ['-H', "Use --header 'Name: value' for a header, or --host for the address."],
    ['--cache -m', 'Did you mean --max-age?'],
    ['-c', 'Use --max-age for the cache time, or --cors to allow other origins.'],
    ['-C', 'Did you mean --cors?'],
    ['--silent --no-logs --no-request-logging -L', 'Did you mean --quiet?'],
    ['--ext --extensions -e', 'To serve about.html at /about, use --clean-urls.'],
    ['--mimetypes', 'Did you mean --types?'],
    ['--dir --directory --root --public', 'Give the folder as an argument: mimewise serve <dir>'],
    ['--gzip --brotli --compress -g -b -G -B', 'Compression is always on, so leave it out.'],
    ['--etag', 'ETags are always sent, so leave it out.'],
    ['--dev -D', 'Changed files are served at once, so leave it out.'],
    ['--no-clipboard -n', 'The clipboard is never used, so leave it out.'],
    ['--open -o', 'serve does not open a browser. It prints the URL to open.'],
    ['--ssl --tls --https --http2 --cert --key --ssl-cert --ssl-key', 'serve speaks only plain HTTP/1.1.'],
    ['--proxy -P', 'serve has no proxy. For a single-page app, use --fallback index.html.'],
  ],
  check: [
    ['-H', "Did you mean --header 'Name: value'?"],
    ['--cookie -b', "To send a cookie, use --header 'Cookie: name=value'."],
    ['--user -u --auth --token', "To log in, use --header 'Authorization: value'."],
    ['--max-time -m', 'Did you mean --timeout?'],
    ['--limit', 'Did you mean --max-urls?'],
    ['--url', 'Give the URL as an argument: mimewise check <url>'],
  ],
  export: [['--output', 'Did you mean --out?']],
};

/** Returns the long names of the flags that a subcommand takes. Without a subcommand, they are a lookup's. */
export function flagsOf(command: string | undefined): string[] {
  return [...(SUBCOMMANDS.get(command ?? '') ?? lookupCommand).flags, ...COMMON_FLAGS];
}

/** Names the commands that take a flag, such as `precompress and serve`. */
export function commandsWith(name: string): string {
  const commands = [undefined, ...SUBCOMMANDS.keys()].filter((command) => flagsOf(command).includes(name));
  return new Intl.ListFormat('en-GB').format(commands.map((command) => command ?? 'a lookup'));
}

/** Returns advice for a flag that another tool has for the same job, given with its dashes. */
export function translateFlag(flag: string, command: string | undefined): string | undefined {
  return FROM_OTHER_TOOLS[command ?? '']?.find(([flags]) => flags.split(' ').includes(flag))?.[1];
}

/** Returns advice for an unknown flag, given with its dashes. It prefers the flags of the command in use. */
export function suggestFlag(flag: string, command: string | undefined): string | undefined {
  const word = flag.replace(/^-+/, '');
  const translation = translateFlag(flag, command) ?? translateFlag(`--${word}`, command);
  if (translation) return translation;
  const own = nearest(word, flagsOf(command));
  if (own) return `Did you mean --${own}?`;
  const forServe = command === undefined && translateFlag(flag, 'serve');
  if (forServe) return `Did you mean "mimewise serve"? ${forServe}`;
  const other = nearest(word, Object.keys(FLAGS));
  return other && `Did you mean --${other}? It goes with ${commandsWith(other)}.`;
}
