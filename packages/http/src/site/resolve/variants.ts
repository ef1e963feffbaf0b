// One URL in several media types: a smaller picture, or a page as Markdown, for a client that names the type.
import { inspect } from 'node:util';
import { essence, isText, negotiate } from '@mimewise/core';
import type { FileStore, Found, ServedFile } from '../../files/store.ts';
import type { Policy } from '../../policy/options.ts';
import { isMarkup, isScript } from '../../policy/type/active-types.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import { memoize } from '../../util/memoize.ts';
import { contentNameOf } from '../served-file.ts';

type Kind = 'picture' | 'page';

/** One entry of the `variants` option. */
interface Format {
  extension: string;
  type: string;
  standsFor: Kind;
}

/** A file that may be sent for another. */
export interface Variant {
  file: ServedFile;
  type: string;
}

/** Where a variant may be: `photo.jpg.avif`, else `photo.avif`. */
interface Candidate {
  type: string;
  longer: string;
  shorter: string;
}

/** How the formats apply to originals of one type. */
interface Offer {
  kind: Kind;
  candidatesFor: (name: string) => Candidate[];
  /** The types that an Accept header lets stand in, best first. */
  acceptedBy: (accept: string) => string[];
}

const RASTER = /^image\/(?:a?png|avif|bmp|gif|hei[cf]|jp2|jpeg|jxl|tiff|webp)$/;
const PAGE = /^(?:text\/html|application\/xhtml\+xml)$/;
const MAX_REMEMBERED = 64;
const MAX_REMEMBERED_NAMES = 1024;
// A browser's longest Accept is about 140 characters. One of 16 kB would take 20 ms to judge, so it is disregarded,
// as RFC 9110, 12.1 allows.
const MAX_ACCEPT_LENGTH = 512;

function formatOf(given: string, { types }: Policy): Format {
  const extension = given.replace(/^\./, '').toLowerCase();
  const type = types.lookup(`a.${extension}`) ?? '';
  if (RASTER.test(type)) return { extension, type, standsFor: 'picture' };
  if (isText(type) && !isMarkup(type) && !isScript(type) && type !== 'text/css')
    return { extension, type, standsFor: 'page' };
  throw new TypeError(
    `staticAssets: invalid option variants: ${inspect(given)} is ${type || 'of no known type'}; expected the extension of a raster picture, such as 'avif', or of text for a page, such as 'md'`,
  );
}

function acceptedTypes(accept: string, original: string, kind: Kind, formats: Format[]): string[] {
  // Without its wildcards, which a client sends for what it may not be able to show.
  const named = accept.replaceAll('*', '_');
  const names = (type: string): boolean => named.trim() !== '' && negotiate(named, [type]) !== undefined;
  // Such a request opens the picture or saves it, under the original's name.
  if (kind === 'picture' && names('text/html')) return [];
  const isAsGood = (one: string, other: string): boolean => negotiate(accept, [one, other]) === one;
  return formats
    .map(({ type }) => (kind === 'page' ? `${type}; charset=utf-8` : type))
    .filter((type) => names(type) && isAsGood(type, original))
    .sort((one, other) => Number(isAsGood(other, one)) - Number(isAsGood(one, other)))
    .map((type) => essence(type) as string);
}

function candidatesOf(name: string, formats: Format[]): Candidate[] {
  const stem = name.replace(/(?<=[^/])\.[^./]*$/, '');
  return formats.map(({ extension, type }) => ({
    type,
    longer: `${name}.${extension}`,
    shorter: `${stem}.${extension}`,
  }));
}

/** A converter that failed may have left an empty file. */
function hasContent(found: Found | undefined): found is ServedFile {
  return typeof found === 'object' && found.snapshot.size > 0;
}

/** A variant that this user may not read is passed over. Any other failure may be temporary, so it is not hidden. */
function undefinedIfForbidden(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'EACCES' && error.code !== 'EPERM') throw error;
  return undefined;
}

function readable(store: FileStore, name: string): MaybeAsync<Found | undefined> {
  const found = store.find(name);
  return isPending(found) ? found.catch(undefinedIfForbidden) : found;
}

/** If `a.jpg.avif` exists and is unreadable, `a.avif` is not tried, since it may be a different image. */
function lookFor(store: FileStore, { longer, shorter }: Candidate): MaybeAsync<Found | undefined> {
  return andThen(readable(store, longer), (found) =>
    !found || hasContent(found) ? found : readable(store, shorter),
  );
}

function usable(candidates: Candidate[], found: (Found | undefined)[]): Variant[] {
  const variants: Variant[] = [];
  for (let index = 0; index < found.length; index++) {
    const file = found[index];
    if (hasContent(file)) variants.push({ file, type: (candidates[index] as Candidate).type });
  }
  return variants;
}

/** One mount's `variants`. */
export class Variants {
  readonly #offerFor: (contentType: string) => Offer | null;

  /** Throws for an extension that can stand in for nothing. */
  constructor(extensions: readonly string[], policy: Policy) {
    const all = extensions.map((extension) => formatOf(extension, policy));
    this.#offerFor = memoize(MAX_REMEMBERED, (contentType): Offer | null => {
      const original = essence(contentType) ?? '';
      const kind = RASTER.test(original) ? 'picture' : PAGE.test(original) && 'page';
      const formats = all.filter(({ standsFor, type }) => standsFor === kind && type !== original);
      if (!kind || formats.length === 0) return null;
      // With its charset, as a range may name it.
      const judge = (accept: string): string[] => acceptedTypes(accept, contentType, kind, formats);
      return {
        kind,
        candidatesFor: memoize(MAX_REMEMBERED_NAMES, (name) => candidatesOf(name, formats)),
        acceptedBy: memoize(MAX_REMEMBERED, judge, MAX_ACCEPT_LENGTH),
      };
    });
  }

  /** A file's variants, in the order of the option. It rejects for a temporary failure, such as EMFILE. */
  of(store: FileStore, file: ServedFile): MaybeAsync<Variant[]> {
    const candidates = this.#offerFor(file.metadata.contentType)?.candidatesFor(contentNameOf(file)) ?? [];
    const looks = candidates.map((candidate) => lookFor(store, candidate));
    return looks.some(isPending)
      ? Promise.all(looks).then((all) => usable(candidates, all))
      : usable(candidates, looks as Found[]);
  }

  /** The file to send: one of its variants, or the original. */
  choose(original: ServedFile, variants: Variant[], accept: string): ServedFile {
    if (accept.length > MAX_ACCEPT_LENGTH) return original;
    const { kind, acceptedBy } = this.#offerFor(original.metadata.contentType) as Offer;
    const accepted = acceptedBy(accept);
    if (kind === 'page')
      return (
        accepted.map((best) => variants.find(({ type }) => type === best)).find(Boolean)?.file ?? original
      );
    let smallest = original;
    for (const { file, type } of variants)
      if (accepted.includes(type) && file.snapshot.size < smallest.snapshot.size) smallest = file;
    return smallest;
  }
}
