import { lstat, mkdir, realpath, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { createRegistry, type Registry } from '@mimewise/core';
import { type Command, UsageError } from './command.ts';
import { writeAtomically } from './write-atomically.ts';

/** Returns each type with the extensions that resolve to it, since Apache and nginx allow one type per extension. */
function extensionsByType(registry: Registry): [type: string, extensions: string][] {
  return Array.from(registry, ([type, extensions]): [string, string] => [
    type,
    extensions.filter((extension) => registry.lookup(extension) === type).join(' '),
  ]).filter(([, extensions]) => extensions !== '');
}

const TEXT_FORMATS = new Map<string, (registry: Registry) => string[]>([
  ['json', (registry) => [JSON.stringify(registry, null, 2)]],
  ['apache', (registry) => extensionsByType(registry).map(([type, extensions]) => `${type}\t${extensions}`)],
  [
    'nginx',
    (registry) => [
      '# For a table this large, set types_hash_max_size 4096 and types_hash_bucket_size 128.',
      'types {',
      ...extensionsByType(registry).map(([type, extensions]) => `    ${type} ${extensions};`),
      '}',
    ],
  ],
]);

type Lists = Record<string, string[]>;
type Shard = { version: 1; entries: Lists; caseSensitive?: Lists };

/**
 * Splits the registry into small JSON files, keyed by file name. An extension's shard also holds the multi-part and
 * case-sensitive extensions that end in it.
 */
function shardsOf(registry: Registry): Map<string, Shard> {
  const shards = new Map<string, Shard>();
  const add = (file: string, field: 'entries' | 'caseSensitive', key: string, list: string[]): void => {
    const shard = shards.get(file) ?? { version: 1, entries: {} };
    if (list.length > 0) shards.set(file, { ...shard, [field]: { ...shard[field], [key]: list } });
  };
  const fileOf = (extension: string): string =>
    `extensions/${extension.split('.').at(-1)?.toLowerCase()}.json`;
  const definitions = Object.entries(registry.toJSON());
  // A case-sensitive definition would hide an extension's case-insensitive types, so those are looked up in a registry
  // that has no such definitions.
  const caseInsensitive = createRegistry({
    empty: true,
    types: Object.fromEntries(definitions.map(([type, { caseSensitive: _, ...rest }]) => [type, rest])),
  });
  for (const [type, { extensions, caseSensitive = [] }] of definitions) {
    add(`types/${type}.json`, 'entries', type, registry.extensions(type));
    for (const extension of extensions)
      add(fileOf(extension), 'entries', extension, caseInsensitive.lookupAll(extension));
    for (const extension of caseSensitive)
      add(fileOf(extension), 'caseSensitive', extension, registry.lookupAll(extension));
  }
  return shards;
}

/** Writes text and a final newline to a path, atomically where possible. An existing file keeps its mode. */
async function save(path: string, text: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const exists = await lstat(path).then(Boolean, () => false);
  const existing = await stat(path).catch(() => undefined);
  // A FIFO, a device, a path such as /dev/stdout and a dangling symlink must not be replaced by a rename, so they are
  // written to directly.
  if (exists && (!existing?.isFile() || /^\/(?:dev|proc)\//.test(path))) return writeFile(path, `${text}\n`);
  await writeAtomically(exists ? await realpath(path) : path, async (temporary) => {
    await writeFile(temporary, `${text}\n`, { mode: existing?.mode });
    return true;
  });
}

/** `mimewise export`, which writes the registry as JSON, as an Apache or nginx type file, or as shards. */
export const exportCommand: Command = {
  flags: ['format', 'out'],
  operands: [0, 0],
  async run({ flags: { format = 'json', out }, registry }) {
    if (format === 'shards') {
      if (!out) throw new UsageError('--format shards needs --out <directory>');
      const shards = shardsOf(registry);
      for (const [file, shard] of shards) await save(join(out, file), JSON.stringify(shard));
      process.stdout.write(`${shards.size} shards written to ${out}\n`);
      return 0;
    }
    const text = TEXT_FORMATS.get(format)?.(registry).join('\n');
    if (text === undefined)
      throw new UsageError(`invalid format "${format}": expected json, apache, nginx or shards`);
    if (out) await save(out, text);
    else process.stdout.write(`${text}\n`);
    return 0;
  },
};
