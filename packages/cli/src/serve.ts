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
import { join } from 'node:path';
import type { Middleware, StaticOptions } from '@mimewise/http';
import { millisecondsOf, staticAssetsWithOptionalPages } from '@mimewise/http/command';
import { type Command, complain, type Flags, UsageError } from './command.ts';
import { logResponses } from './request-log.ts';

const GRACE_MS = 3000;
const OF_FILES = /cache-control$|^(?:surrogate-control|expires|content-encoding|content-disposition)$/;

function sendError(res: ServerResponse, error: unknown): void {
  const { status = 500, message } = error as Error & { status?: number };
  // The message may hold a name from a URL.
  if (status >= 500) complain(message.replace(/\p{C}/gu, '?'));
  // Those of --header describe the files.
  for (const name of res.getHeaderNames()) if (OF_FILES.test(name)) res.removeHeader(name);
  res.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${STATUS_CODES[status]}\n`);
}

/** A bare number counts seconds, as in the header. */
function maxAgeOf(text: string | undefined): number | undefined {
  const milliseconds = millisecondsOf(/^[\d.]+$/.test(text ?? '') ? `${text}s` : text);
  if (text !== undefined && milliseconds === undefined)
    throw new UsageError(`invalid --max-age ${text}: expected seconds, or a time such as 1h`);
  return milliseconds;
}

function optionsOf(flags: Flags): StaticOptions {
  return {
    fallback: flags.fallback,
    notFound: '404.html',
    extensions: flags['clean-urls'] && ['html'],
    maxAge: maxAgeOf(flags['max-age']),
    immutable: (flags.immutable || flags.dictionaries) && 'auto',
    dictionaries: flags.dictionaries,
    previous: flags.previous,
    preEncoded: flags['pre-encoded'],
    variants: flags.variants?.split(',').map((extension) => extension.trim()),
    fallthrough: false,
  };
}

function assetsOf(root: string, options: StaticOptions): Middleware {
  try {
    return staticAssetsWithOptionalPages(root, options);
  } catch (error) {
    const [, complaint] = (error as Error).message.split('invalid option variants');
    throw complaint ? new UsageError(`invalid --variants${complaint}`) : error;
  }
}

function headerOf(line: string): [name: string, value: string] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([\t -~]*)$/.exec(line) ?? [];
  if (!name || !value?.trim())
    throw new UsageError(`invalid --header ${JSON.stringify(line)}: expected 'Name: value', in ASCII`);
  if (/^(?:content-length|transfer-encoding)$/i.test(name))
    throw new UsageError(`invalid --header ${name}: each response has its own`);
  return [name, value.trim()];
}

/** Opens a response to all origins; returns whether that has answered the request, as it does a preflight. */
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
    'header',
    'cors',
    'quiet',
  ],
  operands: [0, 1],
  async run({ operands: [root = '.'], flags, registry }) {
    const { host = '127.0.0.1', port = process.env.PORT || '8080' } = flags;
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UsageError(`invalid port ${port}: expected a number from 0 to 65535`);
    // Node takes an empty host for every interface.
    if (!host) throw new UsageError('--host needs an address');
    const headers = (flags.header ?? []).map(headerOf);
    if (process.stdout.isTTY && !flags.quiet) logResponses();
    const assets = assetsOf(root, { ...optionsOf(flags), types: registry });
    const server = createServer((req, res) => {
      for (const header of headers) res.appendHeader(...header);
      if (!flags.cors || !allowAnyOrigin(req, res)) assets(req, res, (error) => sendError(res, error));
    });
    await listen(server, Number(port), host);
    const home = flags.fallback ?? 'index.html';
    if (!existsSync(join(root, home)))
      complain(`${root} has no ${home}, so only its files' own URLs will work`);

    // Downloads get a moment to finish; a second signal does not wait for them.
    const stop = (): void => {
      if (!server.listening) server.closeAllConnections();
      server.close();
      setInterval(() => server.closeIdleConnections(), 50).unref();
      setTimeout(() => server.closeAllConnections(), GRACE_MS).unref();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
    const { address, family, port: bound } = server.address() as AddressInfo;
    process.stdout.write(
      `Serving ${root} at http://${family === 'IPv6' ? `[${address}]` : address}:${bound}/\n`,
    );
    await once(server, 'close');
    return 0;
  },
};
