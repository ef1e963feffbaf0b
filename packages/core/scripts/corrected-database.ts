import { createRequire } from 'node:module';
import {
  ALIASES,
  CHARSETS,
  COMPRESSIBILITY,
  type Correction,
  PREFERRED_EXTENSIONS,
  TEXT_TYPES,
  WINNERS,
} from '../src/data/corrections.ts';
import { PROVISIONAL, REPLACED } from '../src/data/status.ts';
import { rank, type Source } from '../src/registry/ranking.ts';

/** What is known about one type once the corrections are applied. */
export interface Row {
  source?: Source | undefined;
  extensions: string[];
  charset?: string | undefined;
  compressible?: boolean | undefined;
}

/** mime-db with the corrections applied and every extension's claimants ranked. */
export interface Database {
  rows: Map<string, Row>;
  claims: Map<string, string[]>;
  /** Extensions whose winner a correction chose, with the reason. */
  pinned: Map<string, string>;
  aliases: Map<string, string>;
  textTypes: string[];
}

const require = createRequire(import.meta.url);
const mimeDb: Record<string, Partial<Row>> = require('mime-db');
const compressible: (type: string) => boolean | undefined = require('compressible');

function flatten<Value>(corrections: Correction<Value>[]): [key: string, value: Value, reason: string][] {
  return corrections.flatMap(({ reason, entries }) =>
    Object.entries(entries).map(([key, value]): [string, Value, string] => [key, value, reason]),
  );
}

/** Builds the database from which all the tables are generated. */
export function correctedDatabase(): Database {
  const rows = new Map<string, Row>();
  const rowOf = (type: string): Row => {
    const upstream = mimeDb[type];
    const row = rows.get(type) ?? {
      source: upstream?.source,
      extensions: [...(upstream?.extensions ?? [])],
      charset: upstream?.charset?.toLowerCase(),
      compressible: compressible(type) ?? (type.endsWith('+yaml') || undefined),
    };
    rows.set(type, row);
    return row;
  };
  for (const type of [...Object.keys(mimeDb), ...PROVISIONAL]) rowOf(type);

  const claimantsOf = (extension: string): string[] =>
    rank(
      [...rows]
        .filter(([, row]) => row.extensions.includes(extension))
        .map(([type, { source }]) => ({ type, source })),
    );
  const winners = new Map<string, string>();
  const pinned = new Map<string, string>();
  const pin = (extension: string, type: string, reason: string): void => {
    if (!rowOf(type).extensions.includes(extension)) rowOf(type).extensions.push(extension);
    winners.set(extension, type);
    pinned.set(extension, reason);
  };

  const aliases = flatten([
    { reason: 'the type that mime-db gives is obsolete', entries: REPLACED },
    ...ALIASES,
  ]);
  for (const [alias, type, reason] of aliases) {
    const [old, current] = [rowOf(alias), rowOf(type)];
    for (const extension of old.extensions) {
      if (claimantsOf(extension)[0] === alias) pin(extension, type, reason);
    }
    current.compressible ??= old.compressible;
  }
  for (const [type, extensions, reason] of flatten(WINNERS)) {
    for (const extension of extensions.split(' ')) pin(extension, type, reason);
  }
  for (const [type, preferred] of flatten(PREFERRED_EXTENSIONS)) {
    const row = rowOf(type);
    if (!row.extensions.includes(preferred))
      throw new Error(`${type} has no extension ${preferred} to prefer`);
    row.extensions = [preferred, ...row.extensions.filter((extension) => extension !== preferred)];
  }

  const isText = (type: string): boolean => type.startsWith('text/') || TEXT_TYPES.includes(type);
  const textAliases = aliases.filter(([, type]) => isText(type)).map(([alias]) => alias);
  const textTypes = [...TEXT_TYPES, ...textAliases].filter((type) => !type.startsWith('text/'));
  for (const type of textTypes) rowOf(type).compressible = true;
  for (const [type, value] of flatten(COMPRESSIBILITY)) rowOf(type).compressible = value;
  for (const [type, value] of flatten(CHARSETS)) rowOf(type).charset = value;

  const claims = new Map<string, string[]>();
  for (const extension of new Set([...rows.values()].flatMap((row) => row.extensions))) {
    const winner = winners.get(extension);
    claims.set(extension, [...new Set([...(winner ? [winner] : []), ...claimantsOf(extension)])]);
  }
  return { rows, claims, pinned, aliases: new Map(aliases.map(([alias, type]) => [alias, type])), textTypes };
}
