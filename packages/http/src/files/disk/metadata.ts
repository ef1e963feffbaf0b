// Determines a file's type, charset and compressibility from its name and one pass over its content.

import { isUtf8 } from 'node:buffer';
import { DEFAULT_TYPE, essence, parameter } from '@mimewise/core';
import type { Coding } from '../../codings/codecs.ts';
import { unitywebCodingOf } from '../../codings/formats/unityweb.ts';
import { codingOfName } from '../../codings/suffixes.ts';
import { configuredCharset, isCompressibleType, takesCharset } from '../../policy/decide.ts';
import { sniffedType } from '../../policy/type/choose-type.ts';
import { charsetOfContent, truncatedUtf8Bytes } from '../../policy/type/content-charset.ts';
import { wellKnownType } from '../../policy/type/well-known.ts';
import { memoize } from '../../util/memoize.ts';
import type { FileSettings } from '../settings.ts';
import type { Inspector } from './snapshot.ts';

/** A file's representation metadata (RFC 9110, 8.2). Files with equal metadata share one object. */
export interface Metadata {
  contentType: string;
  /** The file's charset. An untyped file has the UTF that it is valid in, since the app may give it a text type. */
  charset?: string | undefined;
  /** The content coding that the file is stored in, such as gzip for an `.svgz`. */
  storedCoding?: Coding | undefined;
  /**
   * Whether the type is worth compressing. If undefined, the file is sent compressed only from a precompressed file.
   */
  compressible?: boolean | undefined;
}

// Container formats can reveal their type far from the start of the file.
const BLOCKS_TO_SNIFF = 16;

const internMetadata = memoize(256, (json): Metadata => JSON.parse(json));

/** Returns the coding of a file such as `game.wasm.br`, if `preEncoded` says to serve it as encoded content. */
export function wrapperCodingOf(
  { preEncoded }: Pick<FileSettings, 'preEncoded'>,
  name: string,
): Coding | undefined {
  const dot = name.lastIndexOf('.');
  const coding = codingOfName(name);
  // A client that requests a `.tar.gz` wants the compressed archive, so that name is excluded.
  return coding && /[^/]\.(?!tar$)\w+$/i.test(name.slice(0, dot)) && preEncoded(name) ? coding : undefined;
}

/** Works out a file's metadata while its snapshot is taken. */
export class MetadataInspector implements Inspector {
  readonly headBlocks: number;
  readonly #settings: FileSettings;
  readonly #name: string;
  #declaredType = DEFAULT_TYPE;
  #charset: string | undefined;
  #storedCoding: Coding | undefined;
  /** The bytes of a UTF-8 character that the previous chunk ended in the middle of. */
  #unfinished = Buffer.alloc(0);

  constructor(settings: FileSettings, name: string) {
    this.#settings = settings;
    this.#name = name;
    this.headBlocks = settings.policy.sniff && !settings.policy.types.lookup(name) ? BLOCKS_TO_SNIFF : 1;
  }

  inspect(bytes: Buffer, position: number, size: number): void {
    if (position === 0) this.#inspectHead(bytes, bytes.length === size);
    if (bytes.length === size || this.#storedCoding || !/^utf-?8$/.test(this.#charset ?? '')) return;
    const text = this.#unfinished.length > 0 ? Buffer.concat([this.#unfinished, bytes]) : bytes;
    const end = text.length - (position + bytes.length < size ? truncatedUtf8Bytes(text) : 0);
    if (!isUtf8(text.subarray(0, end))) this.#charset = undefined;
    this.#unfinished = Buffer.from(text.subarray(end));
  }

  /** Returns the metadata, once the content has been inspected. */
  metadata(): Metadata {
    const [declared, charset, storedCoding] = [this.#declaredType, this.#charset, this.#storedCoding];
    const metadata: Metadata = {
      contentType: charset && declared !== DEFAULT_TYPE ? `${declared}; charset=${charset}` : declared,
      charset,
      storedCoding,
      compressible:
        !storedCoding && isCompressibleType(essence(declared) as string, this.#settings.policy, this.#url()),
    };
    return internMetadata(JSON.stringify(metadata));
  }

  /** Returns the name as a URL path. The option callbacks get a URL that is decoded once, so `%?#` are escaped. */
  #url(): string {
    return this.#name.replace(/[%?#]/g, encodeURIComponent);
  }

  #inspectHead(head: Buffer, isWhole: boolean): void {
    const { policy } = this.#settings;
    const name = this.#name;
    const isUnityweb = /\.unityweb$/i.test(name) && this.#settings.preEncoded(name);
    const wrapper = isUnityweb ? unitywebCodingOf(head) : wrapperCodingOf(this.#settings, name);
    const coding = wrapper ?? (/\.svgz$/i.test(name) && head[0] === 0x1f ? 'gzip' : undefined);
    this.#storedCoding = coding;
    this.#declaredType =
      policy.types.lookup(wrapper || isUnityweb ? name.slice(0, name.lastIndexOf('.')) : name) ??
      wellKnownType(name) ??
      (policy.sniff && !coding ? sniffedType(head) : undefined) ??
      policy.defaultType ??
      DEFAULT_TYPE;
    const type = essence(this.#declaredType) as string;
    const isUntyped = this.#declaredType === DEFAULT_TYPE;
    const mayBeText = isUntyped || takesCharset(policy, type);
    if (policy.charset === false || !mayBeText || parameter(this.#declaredType, 'charset')) return;
    const configured = isUntyped ? 'utf-8' : configuredCharset(policy, type, this.#url());
    this.#charset = coding ? configured : charsetOfContent(type, head, isWhole, configured);
  }
}
