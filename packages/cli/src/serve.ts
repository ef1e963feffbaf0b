import { once } from 'node:events';
import { createServer, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo } from 'node:net';
import { staticAssets } from '@mimewise/http';
import { type Command, complain, UsageError } from './command.ts';

const GRACE_MS = 3000;

function sendError(res: ServerResponse, error: unknown): void {
  const { status = 500, message } = error as Error & { status?: number };
  if (status === 500) complain(message);
  res.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${STATUS_CODES[status]}\n`);
}

/** `mimewise serve [dir]`. */
export const serveCommand: Command = {
  flags: ['host', 'port', 'fallback'],
  operands: [0, 1],
  async run({ operands: [root = '.'], flags, registry }) {
    const { host = '127.0.0.1', port = process.env.PORT || '8080', fallback } = flags;
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UsageError(`invalid port ${port}: expected a number from 0 to 65535`);
    // Node takes an empty host for every interface.
    if (!host) throw new UsageError('--host needs an address');
    const assets = staticAssets(root, { types: registry, fallback, fallthrough: false });
    const server = createServer((req, res) => assets(req, res, (error) => sendError(res, error)));
    await once(server.listen(Number(port), host), 'listening');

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
    // Files still queued for better compression would keep the process alive.
    return process.exit(0);
  },
};
