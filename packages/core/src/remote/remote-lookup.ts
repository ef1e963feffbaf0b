import { expected, isRecord } from '../errors.ts';
import { extensionOf, findByExtension } from '../lookup/names.ts';
import { isBuiltIn } from '../realm.ts';
import { isExtension, isTypeName } from '../registry/definition.ts';
import { bareType } from '../strings/bare-type.ts';

/** Looks up types over HTTP, in the JSON files (shards) that `mimewise export --format shards` writes. */
export interface RemoteLookup {
  /** Every type that claims the name's extension, best first. */
  lookupAll(name: string): Promise<string[]>;
  /** A type's extensions, the preferred one first. */
  extensions(type: string): Promise<string[]>;
}

/**
 * One parsed shard. `entries` maps extensions to types or types to extensions, and `caseSensitive` maps the
 * extensions that match only in their exact case.
 */
type Shard = Partial<Record<'entries' | 'caseSensitive', Map<string, string[]>>>;

const MAX_CACHED_SHARDS = 4096;
const TIMEOUT_MS = 30_000;

function listsIn(field: unknown): Map<string, string[]> | undefined {
  const isList = (list: unknown): boolean =>
    Array.isArray(list) && list.every((item) => typeof item === 'string');
  return isRecord(field) && Object.values(field).every(isList)
    ? new Map(Object.entries(field as Record<string, string[]>))
    : undefined;
}

async function fetchShard(url: string): Promise<Shard> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  const text = await response.text();
  if (response.status === 404) return {};
  if (!response.ok) throw new Error(`Cannot read the shard ${url}: status ${response.status}`);
  let shard: unknown;
  try {
    shard = JSON.parse(text);
  } catch (cause) {
    throw new Error(`Cannot read the shard ${url}: it is not JSON`, { cause });
  }
  const fields = isRecord(shard) && shard.version === 1 ? shard : {};
  const [entries, caseSensitive] = [listsIn(fields.entries), listsIn(fields.caseSensitive ?? {})];
  if (!entries || !caseSensitive)
    throw new Error(`Cannot read the shard ${url}: it is not in shard format 1`);
  return { entries, caseSensitive };
}

/**
 * Creates a lookup that fetches exported shards from `baseUrl` on demand and caches them. A 404 means that the name
 * is unknown. Any other failure rejects the promise.
 *
 * @example
 * ```js
 * import { createRemoteLookup } from 'mimewise/remote';
 *
 * const remote = createRemoteLookup(process.env.SHARDS_URL);
 * await remote.lookupAll('a.mp4'); // → ['video/mp4', 'application/mp4']
 * await remote.extensions('video/mp4'); // → ['mp4', 'mp4v', 'mpg4']
 * ```
 */
export function createRemoteLookup(baseUrl: string | URL): RemoteLookup {
  if (!isBuiltIn(baseUrl, 'URL') && (typeof baseUrl !== 'string' || !baseUrl))
    throw expected('base URL', baseUrl, 'a URL or its text');
  const [, base = '', query = ''] = /^([^?#]*?)\/?(\?[^#]*)?(?:#.*)?$/s.exec(String(baseUrl)) ?? [];
  const cache = new Map<string, Promise<Shard>>();

  function shardAt(...segments: string[]): Promise<Shard> {
    const url = `${base}/${segments.map(encodeURIComponent).join('/')}.json${query}`;
    let shard = cache.get(url);
    if (!shard) {
      if (cache.size >= MAX_CACHED_SHARDS) cache.delete(cache.keys().next().value as string);
      shard = fetchShard(url);
      cache.set(url, shard);
      shard.catch(() => cache.delete(url));
    }
    return shard;
  }

  return {
    async lookupAll(name) {
      const last = typeof name === 'string' ? extensionOf(name) : '';
      if (!isExtension(last)) return [];
      const { entries, caseSensitive } = await shardAt('extensions', last);
      const find = (extension: string): string[] | undefined =>
        caseSensitive?.get(extension) ?? entries?.get(extension.toLowerCase());
      return [...(findByExtension(name, find) ?? [])];
    },
    async extensions(type) {
      const bare = bareType(type);
      return isTypeName(bare)
        ? [...((await shardAt('types', ...bare.split('/'))).entries?.get(bare) ?? [])]
        : [];
    },
  };
}
