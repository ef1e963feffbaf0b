// Validates and normalises the type definitions that users and type files give to a registry.
import { checkKeys, expected, isRecord } from '../errors.ts';
import { MAX_EXTENSION_PARTS } from '../lookup/names.ts';
import { TOKEN } from '../strings/grammar.ts';
import type { Source } from './ranking.ts';

/** The optional properties of a type. One that a definition omits keeps its previous value, or is derived. */
export interface TypeFacts {
  /** The default charset, or false for none. */
  charset?: string | false | undefined;
  compressible?: boolean | undefined;
  source?: Source | undefined;
  registered?: boolean | undefined;
  provisional?: boolean | undefined;
  obsolete?: boolean | undefined;
  /** The type that replaces this one. */
  useInstead?: string | undefined;
  signature?: boolean | undefined;
  binary?: boolean | undefined;
  transferEncoding?: '7bit' | '8bit' | 'binary' | 'quoted-printable' | 'base64' | undefined;
  url?: string | undefined;
}

/** The object form of a definition, which can state more about a type than its extensions. */
export interface TypeDefinition extends TypeFacts {
  /** The type's extensions, the preferred one first. */
  extensions?: string | readonly string[] | undefined;
  /** Extensions that match only in exactly this case. */
  caseSensitive?: readonly string[] | undefined;
  /**
   * Maps each extension that another type wins to this type's position behind the winner, counted from 1. These
   * extensions never cause a conflict.
   */
  runnerUp?: Readonly<Record<string, number>> | undefined;
}

/** Type → an extension, a list of them, or a full definition. */
export type TypeMap = Readonly<Record<string, string | readonly string[] | TypeDefinition>>;

/** A definition after checking, with names normalised. */
export interface Definition {
  type: string;
  extensions: string[];
  caseSensitive: string[];
  runnerUp: Map<string, number>;
  facts: TypeFacts;
}

// This follows RFC 6838, 4.2. It is stricter than an HTTP token, which also makes a type safe to use as a file name.
const TYPE_NAME = /^[a-z\d][\w!#$&^.+-]{0,126}\/[a-z\d][\w!#$&^.+-]{0,126}$/i;
// U+FFFD is rejected because it shows that a file was decoded with the wrong encoding.
const EXTENSION_PART = /^[^\ufffd\p{C}\s./\\*?;,:"'<>|{}[\]#]{1,64}$/u;

/** Whether text can name a type in a registry. */
export function isTypeName(type: unknown): type is string {
  return typeof type === 'string' && TYPE_NAME.test(type);
}

/** Whether text, without a leading dot, can be an extension. */
export function isExtension(extension: string): boolean {
  const parts = extension.split('.', MAX_EXTENSION_PARTS + 1);
  return parts.length <= MAX_EXTENSION_PARTS && parts.every((part) => EXTENSION_PART.test(part));
}

type Check = [test: (value: unknown) => boolean, expectation: string];
const FLAG: Check = [(value) => typeof value === 'boolean', 'true or false'];
const FACT_CHECKS: Record<keyof TypeFacts, Check> = {
  charset: [
    (value) => value === false || (typeof value === 'string' && TOKEN.test(value) && !/^false$/i.test(value)),
    'a charset name or false',
  ],
  compressible: FLAG,
  source: [(value) => value === 'iana' || value === 'apache' || value === 'nginx', 'iana, apache or nginx'],
  registered: FLAG,
  provisional: FLAG,
  obsolete: FLAG,
  useInstead: [isTypeName, 'type/subtype'],
  signature: FLAG,
  binary: FLAG,
  transferEncoding: [
    (value) => typeof value === 'string' && /^(?:7bit|8bit|binary|quoted-printable|base64)$/.test(value),
    '7bit, 8bit, binary, quoted-printable or base64',
  ],
  url: [(value) => typeof value === 'string', 'a string'],
};

// These fields are accepted and ignored, so that the result of `typeInfo` can be used as a definition.
const DERIVED_FROM_NAME = ['type', 'topLevel', 'subtype', 'suffix', 'simplified'];

function checkedExtensions(type: string, given: unknown): string[] {
  const list: unknown[] = Array.isArray(given) ? given : given === undefined ? [] : [given];
  return list.map((extension) => {
    const bare = typeof extension === 'string' ? extension.replace(/^\./, '') : '';
    if (!isExtension(bare)) throw expected(`extension of ${type}`, extension, 'a name such as txt or tar.gz');
    return bare;
  });
}

function checkedFacts(type: string, fields: Record<string, unknown>): TypeFacts {
  const facts: Record<string, unknown> = {};
  for (const [name, [test, expectation]] of Object.entries(FACT_CHECKS)) {
    const value = fields[name];
    if (value === undefined) continue;
    if (!test(value)) throw expected(`${name} of ${type}`, value, expectation);
    facts[name] = typeof value === 'string' && name !== 'url' ? value.toLowerCase() : value;
  }
  return facts;
}

function checkedRunnerUp(type: string, places: unknown = {}): Map<string, number> {
  const entries = isRecord(places) ? Object.entries(places) : undefined;
  if (!entries?.every(([, place]) => Number.isInteger(place) && (place as number) > 0)) {
    throw expected(`runnerUp of ${type}`, places, 'an object of places from 1');
  }
  return new Map(entries as [string, number][]);
}

/** Checks one definition and normalises its names. */
export function checkDefinition(name: string, value: unknown): Definition {
  if (!isTypeName(name)) throw expected('media type', name, 'type/subtype without parameters');
  const type = name.toLowerCase();
  const fields = isRecord(value) ? value : { extensions: value ?? null };
  checkKeys(`field of ${type}`, fields, [
    'extensions',
    'caseSensitive',
    'runnerUp',
    ...Object.keys(FACT_CHECKS),
    ...DERIVED_FROM_NAME,
  ]);
  return {
    type,
    extensions: [
      ...new Set(checkedExtensions(type, fields.extensions).map((extension) => extension.toLowerCase())),
    ],
    caseSensitive: checkedExtensions(type, fields.caseSensitive),
    runnerUp: checkedRunnerUp(type, fields.runnerUp),
    facts: checkedFacts(type, fields),
  };
}

/** Checks and normalises every definition in a map, so that an invalid one throws before the registry changes. */
export function checkTypeMap(map: unknown): Definition[] {
  if (!isRecord(map)) throw expected('type map', map, 'an object from types to extensions');
  return Object.entries(map).map(([type, value]) => checkDefinition(type, value));
}
