import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Registry } from '@mimewise/core';
import type { Middleware, ResponseEvent, StaticOptions } from '@mimewise/http';
import {
  formatEvent,
  millisecondsOf,
  RESPONSE_CHANNEL,
  staticAssetsWithOptionalPages,
} from '@mimewise/http/command';
import { type Command, type Flags, printError, UsageError } from './command.ts';
import { fallbackProblem, indexProblem } from './serve-warnings.ts';
import { printable } from './text.ts';

const SHUTDOWN_GRACE_MS = 3000;
const FILE_ONLY_HEADERS =
  /cache-control$|^(?:surrogate-control|expires|content-encoding|content-disposition)$/;

/** Prints one line for each response when it ends. */
function logResponses(): void {
  subscribe(RESPONSE_CHANNEL, (message) => {
    const event = message as ResponseEvent;
    const [sent, saved] = [event.bytes ?? 0, event.bytesSaved].map((bytes) => bytes.toLocaleString('en'));
    process.stdout.write(`${formatEvent(event, `${sent} B, ${saved} B saved`)}\n`);
  });
}

function sendError(res: ServerResponse, error: unknown): void {
  const { status = 500, message } = error as Error & { status?: number };
  // The message may contain a file name from a URL, so control characters are kept from reaching the terminal.
  if (status >= 500) printError(message.replace(/\p{C}/gu, '?'));
  // Headers of these kinds that were set with --header describe the files, and would be wrong on an error.
  for (const name of res.getHeaderNames()) if (FILE_ONLY_HEADERS.test(name)) res.removeHeader(name);
  res.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${STATUS_CODES[status]}\n`);
}

/** Parses `--max-age` into milliseconds. A bare number means seconds, as in Cache-Control. */
function parseMaxAge(text: string | undefined): number | undefined {
  const milliseconds = millisecondsOf(/^[\d.]+$/.test(text ?? '') ? `${text}s` : text);
  if (text !== undefined && milliseconds === undefined)
    throw new UsageError(`invalid --max-age ${printable(text)}: expected seconds, or a time such as 1h`);
  return milliseconds;
}

function optionsOf(flags: Flags): StaticOptions {
  return {
    fallback: flags.fallback,
    // Without the slash, `serve ..` would be refused, as if this were a path on disk below the root.
    notFound: '/404.html',
    extensions: flags['clean-urls'] && ['html'],
    maxAge: parseMaxAge(flags['max-age']),
    immutable: (flags.immutable || flags.dictionaries) && 'auto',
    dictionaries: flags.dictionaries,
    previous: flags.previous,
    preEncoded: flags['pre-encoded'],
    variants: flags.variants?.split(',').map((extension) => extension.trim()),
    followSymlinks: flags['follow-symlinks'],
    fallthrough: false,
  };
}

/** Creates the static file middleware, and reports an invalid option as a mistake in the flag that set it. */
function createMiddleware(dir: string | undefined, flags: Flags, types: Registry): Middleware {
  const options = { ...optionsOf(flags), types };
  if (/^\d+$/.test(dir ?? '') && !existsSync(dir ?? ''))
    throw new Error(`the folder ${dir} does not exist. Did you mean --port ${dir}?`);
  try {
    return staticAssetsWithOptionalPages(dir ?? '.', options);
  } catch (error) {
    const { message } = error as Error;
    const [, detail] = message.split('invalid option variants');
    if (detail) throw new UsageError(`invalid --variants${detail}`);
    if (/^staticAssets: (?:invalid option )?fallback\b/.test(message))
      throw new Error(
        fallbackProblem(dir, flags) ?? '--fallback needs the name of a page, such as index.html',
        {
          cause: error,
        },
      );
    // The command has no flag for `requireRoot`, so that advice is left out.
    throw new Error(
      message.replace(/^staticAssets: |\. [^.]*requireRoot.*/g, '').replace(/^the root/, 'the folder'),
      { cause: error },
    );
  }
}

/** Parses and validates one `--header 'Name: value'` argument. */
function parseHeader(line: string): [name: string, value: string] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([\t -~]*)$/.exec(line) ?? [];
  if (!name || !value?.trim())
    throw new UsageError(`invalid --header ${JSON.stringify(line)}: expected 'Name: value', in ASCII`);
  if (/^(?:content-length|transfer-encoding)$/i.test(name))
    throw new UsageError(`invalid --header ${name}: each response has its own`);
  return [name, value.trim()];
}

/** Sets CORS headers that allow any origin. Returns true if the request was a preflight, which it then answers. */
function allowAnyOrigin(req: IncomingMessage, res: ServerResponse): boolean {
  res.setHeader('Access-Control-Allow-Origin', '*').setHeader('Access-Control-Expose-Headers', '*');
  if (req.method !== 'OPTIONS') return false;
  res
    .writeHead(204, { 'Access-Control-Allow-Methods': 'GET, HEAD', 'Access-Control-Allow-Headers': '*' })
    .end();
  return true;
}

async function listen(server: Server, port: number, host: string): Promise<void> {
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error;
    throw new Error(
      `port ${port} is already in use on ${host}: choose another with --port, or a free one with --port 0`,
    );
  });
}

/** `mimewise serve [dir]`. */
export const serveCommand: Command = {
  flags: [
    'host',
    'port',
    'fallback',
    'clean-urls',
    'max-age',
    'immutable',
    'dictionaries',
    'previous',
    'variants',
    'pre-encoded',
    'follow-symlinks',
    'header',
    'cors',
    'quiet',
  ],
  operands: [0, 1],
  async run({ operands: [dir], flags, registry }) {
    const root = dir ?? '.';
    const { host = '127.0.0.1', port = process.env.PORT || '8080' } = flags;
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UsageError(`invalid port ${printable(port)}: expected a number from 0 to 65535`);
    // Node would listen on every interface if the host were empty.
    if (!host) throw new UsageError('--host needs an address');
    const headers = (flags.header ?? []).map(parseHeader);
    if (process.stdout.isTTY && !flags.quiet) logResponses();
    const assets = createMiddleware(dir, flags, registry);
    const server = createServer((req, res) => {
      for (const header of headers) res.appendHeader(...header);
      if (!flags.cors || !allowAnyOrigin(req, res)) assets(req, res, (error) => sendError(res, error));
    });
    await listen(server, Number(port), host);
    const problem = flags.fallback === undefined ? indexProblem(root, flags) : fallbackProblem(dir, flags);
    if (problem) printError(`warning: ${problem}`);

    // Downloads in progress get a grace period to finish. A second signal closes their connections immediately.
    const stop = (): void => {
      if (!server.listening) server.closeAllConnections();
      server.close();
      setInterval(() => server.closeIdleConnections(), 50).unref();
      setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS).unref();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
    const { address, family, port: boundPort } = server.address() as AddressInfo;
    process.stdout.write(
      `Serving ${printable(root)} at http://${family === 'IPv6' ? `[${address}]` : address}:${boundPort}/\n`,
    );
    await once(server, 'close');
    return 0;
  },
};
