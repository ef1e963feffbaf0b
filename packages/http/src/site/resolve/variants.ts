// Content negotiation for the `variants` option: a smaller image format, or Markdown instead of HTML, is sent to a
// client whose Accept header names that type.
import { inspect } from 'node:util';
import { essence, isText, negotiate } from '@mimewise/core';
import type { FileStore, Found, ServedFile } from '../../files/store.ts';
import type { Policy } from '../../policy/options.ts';
import { isMarkup, isScript } from '../../policy/type/active-types.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import { memoize } from '../../util/memoize.ts';
import { contentNameOf } from '../served-file.ts';

type Kind = 'image' | 'html';

/** One entry of the `variants` option. */
interface Format {
  extension: string;
  type: string;
  replaces: Kind;
}

/** A file in another format that may be sent instead of the requested one. */
export interface Variant {
  file: ServedFile;
  type: string;
}

/** The two names that a variant may have: `photo.jpg.avif` is tried first, and then `photo.avif`. */
interface Candidate {
  type: string;
  appendedName: string;
  replacedName: string;
}

/** The variant formats that are available for original files of one media type. */
interface Offer {
  kind: Kind;
  candidatesFor: (name: string) => Candidate[];
  /** Returns the variant types that an Accept header allows, best first. */
  acceptedBy: (accept: string) => string[];
}

const RASTER = /^image\/(?:a?png|avif|bmp|gif|hei[cf]|jp2|jpeg|jxl|tiff|webp)$/;
const HTML = /^(?:text\/html|application\/xhtml\+xml)$/;
const MAX_MEMOIZED = 64;
const MAX_MEMOIZED_NAMES = 1024;
// A browser's longest Accept header is about 140 characters. One of 16 kB would take 20 ms to evaluate, so a long one
// is ignored, as RFC 9110, section 12.1 allows.
const MAX_ACCEPT_LENGTH = 512;

function formatOf(given: string, { types }: Policy): Format {
  const extension = given.replace(/^\./, '').toLowerCase();
  const type = types.lookup(`a.${extension}`) ?? '';
  if (RASTER.test(type)) return { extension, type, replaces: 'image' };
  if (isText(type) && !isMarkup(type) && !isScript(type) && type !== 'text/css')
    return { extension, type, replaces: 'html' };
  throw new TypeError(
    `staticAssets: invalid option variants: ${inspect(given)} is ${type || 'of no known type'}; expected the extension of a raster picture, such as 'avif', or of text for a page, such as 'md'`,
  );
}

function acceptedTypes(accept: string, original: string, kind: Kind, formats: Format[]): string[] {
  // Wildcards are disabled, because clients send them even for types that they cannot display.
  const withoutWildcards = accept.replaceAll('*', '_');
  const isNamed = (type: string): boolean =>
    withoutWildcards.trim() !== '' && negotiate(withoutWildcards, [type]) !== undefined;
  // A request that accepts HTML is opening or saving the image, which happens under the original's file name.
  if (kind === 'image' && isNamed('text/html')) return [];
  const isAsGood = (one: string, other: string): boolean => negotiate(accept, [one, other]) === one;
  return formats
    .map(({ type }) => (kind === 'html' ? `${type}; charset=utf-8` : type))
    .filter((type) => isNamed(type) && isAsGood(type, original))
    .sort((one, other) => Number(isAsGood(other, one)) - Number(isAsGood(one, other)))
    .map((type) => essence(type) as string);
}

function candidatesOf(name: string, formats: Format[]): Candidate[] {
  const stem = name.replace(/(?<=[^/])\.[^./]*$/, '');
  return formats.map(({ extension, type }) => ({
    type,
    appendedName: `${name}.${extension}`,
    replacedName: `${stem}.${extension}`,
  }));
}

/** Whether a file was found and is not empty. A failed converter may have left an empty file. */
function hasContent(found: Found | undefined): found is ServedFile {
  return typeof found === 'object' && found.snapshot.size > 0;
}

/** Skips a variant that the process has no permission to read. Any other error may be temporary, so it is rethrown. */
function undefinedIfForbidden(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'EACCES' && error.code !== 'EPERM') throw error;
  return undefined;
}

function findReadable(store: FileStore, name: string): MaybeAsync<Found | undefined> {
  const found = store.find(name);
  return isPending(found) ? found.catch(undefinedIfForbidden) : found;
}

/** If `a.jpg.avif` exists and is unreadable, `a.avif` is not tried, since it may be a different image. */
function findCandidate(
  store: FileStore,
  { appendedName, replacedName }: Candidate,
): MaybeAsync<Found | undefined> {
  return andThen(findReadable(store, appendedName), (found) =>
    !found || hasContent(found) ? found : findReadable(store, replacedName),
  );
}

function usableVariants(candidates: Candidate[], found: (Found | undefined)[]): Variant[] {
  const variants: Variant[] = [];
  for (let index = 0; index < found.length; index++) {
    const file = found[index];
    if (hasContent(file)) variants.push({ file, type: (candidates[index] as Candidate).type });
  }
  return variants;
}

/** Finds a file's variants and chooses among them, as one mount's `variants` option specifies. */
export class Variants {
  readonly #offerFor: (contentType: string) => Offer | null;

  /** Throws for an extension that is neither a raster image nor a text format that can replace HTML. */
  constructor(extensions: readonly string[], policy: Policy) {
    const all = extensions.map((extension) => formatOf(extension, policy));
    this.#offerFor = memoize(MAX_MEMOIZED, (contentType): Offer | null => {
      const original = essence(contentType) ?? '';
      const kind = RASTER.test(original) ? 'image' : HTML.test(original) && 'html';
      const formats = all.filter(({ replaces, type }) => replaces === kind && type !== original);
      if (!kind || formats.length === 0) return null;
      // The full Content-Type is passed, because a media range in Accept may name a charset.
      const rankTypes = (accept: string): string[] => acceptedTypes(accept, contentType, kind, formats);
      return {
        kind,
        candidatesFor: memoize(MAX_MEMOIZED_NAMES, (name) => candidatesOf(name, formats)),
        acceptedBy: memoize(MAX_MEMOIZED, rankTypes, MAX_ACCEPT_LENGTH),
      };
    });
  }

  /** Returns a file's variants in the order of the option. It rejects on a temporary failure, such as EMFILE. */
  of(store: FileStore, file: ServedFile): MaybeAsync<Variant[]> {
    const candidates = this.#offerFor(file.metadata.contentType)?.candidatesFor(contentNameOf(file)) ?? [];
    const lookups = candidates.map((candidate) => findCandidate(store, candidate));
    return lookups.some(isPending)
      ? Promise.all(lookups).then((all) => usableVariants(candidates, all))
      : usableVariants(candidates, lookups as Found[]);
  }

  /**
   * Returns the file to send: the smallest acceptable image, or the client's preferred text format, or else the
   * original.
   */
  choose(original: ServedFile, variants: Variant[], accept: string): ServedFile {
    if (accept.length > MAX_ACCEPT_LENGTH) return original;
    const { kind, acceptedBy } = this.#offerFor(original.metadata.contentType) as Offer;
    const accepted = acceptedBy(accept);
    if (kind === 'html')
      return (
        accepted.map((best) => variants.find(({ type }) => type === best)).find(Boolean)?.file ?? original
      );
    let smallest = original;
    for (const { file, type } of variants)
      if (accepted.includes(type) && file.snapshot.size < smallest.snapshot.size) smallest = file;
    return smallest;
  }
}
