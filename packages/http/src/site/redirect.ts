import { isUtf8 } from 'node:buffer';

/** Node gives a request's raw bytes as Latin-1 characters, while a rewrite leaves real text. */
function bytesOf(text: string): Buffer {
  const asReceived = Buffer.from(text, 'latin1');
  return asReceived.toString('latin1') === text && isUtf8(asReceived) ? asReceived : Buffer.from(text);
}

/** The Location for another path than that of `sent`, on the same host and with the same query. */
export function locationOf(sent: string, path: string): string {
  const query = /\?[^#]*/.exec(sent)?.[0] ?? '';
  // Browsers read a leading // or /\ as another host.
  return `${path.replace(/^\/*/, '/')}${query}`.replace(/[^!#-;=?-[\]-_a-z|~]+|%(?![\da-fA-F]{2})/g, (text) =>
    bytesOf(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
