// The names that `url` gives out, in which a hash of the content stands before the extension: `app.5f3a9c1e4b7d20aa.css`.
import { isSampled, type ServedFile } from '../../files/store.ts';

const EXTENSION = /(?:(?<=[^/])\.[^./]+)?$/;
const HASH = /(?<=[^/])\.([\da-f]{16})(?=(?:\.[^./]+)?$)/;

/** A name that was split into the file's own name and a hash. */
export interface HashedName {
  name: string;
  hash: string;
}

/** Returns the 16 hex digits that stand for a file's tag in its URL. */
export function hashOfTag(tag: string): string {
  return Buffer.from(tag, 'base64url').toString('hex', 0, 8);
}

/** Whether a hash stands for this version of a file. A sampled file has none, since its tag misses some edits. */
export function hasHash(file: ServedFile, hash: string): boolean {
  return !isSampled(file.snapshot) && hashOfTag(file.tag) === hash;
}

/** Puts a hash into a name. */
export function withHash(name: string, hash: string): string {
  return name.replace(EXTENSION, `.${hash}$&`);
}

/** Takes the hash out of a name or a URL's path. Returns undefined if `withHash` cannot have made it. */
export function splitHash(hashed: string): HashedName | undefined {
  const match = HASH.exec(hashed);
  if (!match) return undefined;
  const [name, hash] = [hashed.replace(HASH, ''), match[1] as string];
  return withHash(name, hash) === hashed ? { name, hash } : undefined;
}
