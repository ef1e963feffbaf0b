// What a file is: its type, charset and compressibility, from its name and one pass over its content.

import { isUtf8 } from 'node:buffer';
import { DEFAULT_TYPE, essence, parameter } from '@mimewise/core';
import type { Coding } from '../../codings/codecs.ts';
import { unitywebCodingOf } from '../../codings/formats/unityweb.ts';
import { codingOfName } from '../../codings/suffixes.ts';
import { configuredCharset, isCompressibleType, takesCharset } from '../../policy/decide.ts';
import { sniffedType } from '../../policy/type/choose-type.ts';
import { charsetOfContent, unfinishedBytes } from '../../policy/type/content-charset.ts';
import { wellKnownType } from '../../policy/type/well-known.ts';
import { memoize } from '../../util/memoize.ts';
import type { FileSettings } from '../settings.ts';
import type { Inspector } from './snapshot.ts';

/** What a file's headers say of it (RFC 9110, 8.2). Files of one type share the object. */
export interface Metadata {
  contentType: string;
  /** Of a file without a type, the UTF that it reads as, since the app may call it text. */
  charset?: string | undefined;
  /** The coding that the file itself is in, as an `.svgz` is in gzip. */
  storedCoding?: Coding | undefined;
  /** Undefined where only a precompressed sibling shows that it pays. */
  compressible?: boolean | undefined;
}

// Containers show their type far from their start.
const BLOCKS_TO_SNIFF = 16;

const shared = memoize(256, (json): Metadata => JSON.parse(json));

/** The coding of a file such as `game.wasm.br` that `preEncoded` makes a wrapper of its content. */
export function wrapperCodingOf(
  { preEncoded }: Pick<FileSettings, 'preEncoded'>,
  name: string,
): Coding | undefined {
  const dot = name.lastIndexOf('.');
  const coding = codingOfName(name);
  // Whoever asks for a tarball wants the archive, not its contents.
  return coding && /[^/]\.(?!tar$)\w+$/i.test(name.slice(0, dot)) && preEncoded(name) ? coding : undefined;
}

/** Works out a file's metadata while its snapshot is taken. */
export class MetadataInspector implements Inspector {
  readonly headBlocks: number;
  readonly #settings: FileSettings;
  readonly #name: string;
  #declared = DEFAULT_TYPE;
  #charset: string | undefined;
  #storedCoding: Coding | undefined;
  #unfinished = Buffer.alloc(0);

  constructor(settings: FileSettings, name: string) {
    this.#settings = settings;
    this.#name = name;
    this.headBlocks = settings.policy.sniff && !settings.policy.types.lookup(name) ? BLOCKS_TO_SNIFF : 1;
  }

  see(bytes: Buffer, position: number, size: number): void {
    if (position === 0) this.#seeHead(bytes, bytes.length === size);
    if (bytes.length === size || this.#storedCoding || !/^utf-?8$/.test(this.#charset ?? '')) return;
    const text = this.#unfinished.length > 0 ? Buffer.concat([this.#unfinished, bytes]) : bytes;
    const end = text.length - (position + bytes.length < size ? unfinishedBytes(text) : 0);
    if (!isUtf8(text.subarray(0, end))) this.#charset = undefined;
    this.#unfinished = Buffer.from(text.subarray(end));
  }

  /** The metadata of what was seen. */
  metadata(): Metadata {
    const [declared, charset, storedCoding] = [this.#declared, this.#charset, this.#storedCoding];
    const metadata: Metadata = {
      contentType: charset && declared !== DEFAULT_TYPE ? `${declared}; charset=${charset}` : declared,
      charset,
      storedCoding,
      compressible:
        !storedCoding && isCompressibleType(essence(declared) as string, this.#settings.policy, this.#url()),
    };
    return shared(JSON.stringify(metadata));
  }

  /** The options' functions are given a URL, which is decoded once. */
  #url(): string {
    return this.#name.replace(/[%?#]/g, encodeURIComponent);
  }

  #seeHead(head: Buffer, isWhole: boolean): void {
    const { policy } = this.#settings;
    const name = this.#name;
    const isUnityweb = /\.unityweb$/i.test(name) && this.#settings.preEncoded(name);
    const wrapper = isUnityweb ? unitywebCodingOf(head) : wrapperCodingOf(this.#settings, name);
    const coding = wrapper ?? (/\.svgz$/i.test(name) && head[0] === 0x1f ? 'gzip' : undefined);
    this.#storedCoding = coding;
    this.#declared =
      policy.types.lookup(wrapper || isUnityweb ? name.slice(0, name.lastIndexOf('.')) : name) ??
      wellKnownType(name) ??
      (policy.sniff && !coding ? sniffedType(head) : undefined) ??
      policy.defaultType ??
      DEFAULT_TYPE;
    const type = essence(this.#declared) as string;
    const isUntyped = this.#declared === DEFAULT_TYPE;
    const mayBeText = isUntyped || takesCharset(policy, type);
    if (policy.charset === false || !mayBeText || parameter(this.#declared, 'charset')) return;
    const configured = isUntyped ? 'utf-8' : configuredCharset(policy, type, this.#url());
    this.#charset = coding ? configured : charsetOfContent(type, head, isWhole, configured);
  }
}
