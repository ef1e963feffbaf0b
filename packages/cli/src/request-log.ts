// One line for each request that `mimewise serve` answers.
import type { Stats } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { beforeHeaders } from '@mimewise/http/command';

const fileSizes = new WeakMap<ServerResponse, number>();

/** A terminal obeys control characters, and a URL is a stranger's text. */
function printable(text: string): string {
  return text.replace(
    /[^ -~]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** For `setHeaders`: notes the size from which the bytes saved are counted. */
export function noteFileSize(res: ServerResponse, _path: string, { size }: Stats): void {
  fileSizes.set(res, size);
}

/** Prints a line about a response when it is over. */
export function logWhenOver(req: IncomingMessage, res: ServerResponse): void {
  // Node keeps the headers that writeHead is given only if they pass through setHeader, as this makes them.
  beforeHeaders(res, () => {});
  let streamed = 0;
  const write = res.write as (chunk: Buffer) => boolean;
  res.write = (chunk: Buffer) => {
    streamed += chunk.length;
    return write.call(res, chunk);
  };
  res.once('close', () => {
    const coding = res.getHeader('content-encoding');
    const sent = req.method === 'HEAD' ? 0 : Number(res.getHeader('content-length') ?? streamed);
    const saved = coding && sent > 0 ? Math.max((fileSizes.get(res) ?? 0) - sent, 0) : 0;
    const fields = [
      res.headersSent ? res.statusCode : '---',
      req.method,
      printable(req.url ?? ''),
      String(res.getHeader('content-type') ?? '-').replace(/;.*/, ''),
      coding ?? 'identity',
      res.writableEnded
        ? `${sent.toLocaleString('en')} B, ${saved.toLocaleString('en')} B saved`
        : 'cancelled',
    ];
    process.stdout.write(`${fields.join(' ')}\n`);
  });
}
