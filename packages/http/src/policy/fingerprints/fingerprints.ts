// Recognises file names that contain a content hash, so that they can be cached as immutable. A false negative only
// costs a revalidation, but a false positive leaves a stale file in caches for a year.
import { originalNameOf } from '../../codings/suffixes.ts';
import {
  isBase32,
  isBase36Hash,
  isHexHash,
  isShortHash,
  mayBeHash,
  SHORT_HASH_LENGTH,
} from './hash-shape.ts';

/** A path split around its hash. Two builds of one file have the same `before` and `after`. */
export interface Fingerprint {
  before: string;
  hash: string;
  after: string;
}

// This matches what tools write after the hash: `.js`, `.chunk.css`, `.module.wasm`, `.js.map`.
const EXTENSION =
  /(?:\.(?:bundle|chunk|digested|entry|esm|min|module|worker)){0,2}\.[a-z\d]{1,12}(?:\.map)?$/i;
const START_OF_UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-$/i;

const HTML_OR_SOURCE_MAP = /\.(?:[sx]?html?|xht|map)$/i;
const SCRIPT = /\.[cm]?js$/i;
const SCRIPT_OR_STYLE = /\.(?:[cm]?js|css|wasm)$/i;
const SERVICE_WORKER = /(?:^|[-_.])(?:ng)?sw[-_.]|service[-_.]?worker/i;

const FRAMEWORK_FOLDER = /\/(?:_next\/static|_app\/immutable|_astro|_nuxt)\//;
const NUXT_LATEST_BUILD = '/_nuxt/builds/latest.json';
const BUNDLER_FOLDER = /\/(?:assets|packs|static\/(?:js|css|media|chunks|fonts?|image|svg|wasm))\//;
// People keep their own images in these folders too, so only scripts and styles count.
const CODE_FOLDER = /\/(?:static|build|chunks|js|css)\//;
const UPLOAD_FOLDER = /\/(?:uploads?|avatars?|attachments?|users?)\//i;

// These are the usual lengths of hex digests. Database ids have others: 13 in PHP, 24 in MongoDB.
const DIGEST_LENGTHS = new Set([8, 10, 12, 16, 20, 32, 40, 64]);
// webpack names an image with 20 or 16 hex digits and nothing else.
const BARE_DIGEST_LENGTHS = new Set([16, 20]);
const UUID_WITHOUT_DASHES = /^.{12}[47].{3}[89ab].{15}$/;

const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** The two tests for a hash: one for text of any length between separators, and one for exactly eight characters. */
type HashTests = readonly [isLong: (text: string) => boolean, isShort: (text: string) => boolean];

// Angular and Blazor write hashed and unhashed files into the same folder, so they are recognised by name.

// These match in any folder, since each locale of an app has its own.
const ANGULAR_BUNDLE = /\/(chunk|main|polyfills|scripts|styles|worker|worker-chunk)-([\w-]{8})\.(?:js|css)$/;
const ANGULAR_WEBPACK_BUNDLE =
  /\/(?:\d+|common|main|polyfills|runtime|scripts|styles|vendor)\.([\da-f]{16}|[\da-f]{20})\.(?:js|css)$/;
// People keep their own files in `media/` too, so only what a stylesheet can refer to counts.
const ANGULAR_MEDIA =
  /\/media\/[^/]+-([A-Z2-7]{8})\.(?:apng|avif|bmp|cur|eot|gif|ico|jpe?g|otf|png|svg|ttf|webp|woff2?)$/;
// The hash test is more lenient for Angular's bundle names, since hardly anyone chooses one by hand.
const BUNDLE_ALLOWANCE = 8;

const BLAZOR_FILE = /\/_framework\/(?:[^/]+\/)?[^/]+\.([a-z\d]{10})\.(?:dat|dll|m?js|pdb|wasm|webcil)$/;

/** Whether a URL's path is that of a hashed file as Angular names them: `/main-K4M2XH7P.js`. */
function isAngularOutput(url: string): boolean {
  const [, name, hash] = ANGULAR_BUNDLE.exec(url) ?? [];
  // esbuild names every bundle with a base32 hash, but Rollup or Rolldown may then rename the lazy chunks.
  if (hash) return (name === 'chunk' || isBase32(hash)) && isShortHash(hash, BUNDLE_ALLOWANCE);
  return (
    isShortHash(ANGULAR_MEDIA.exec(url)?.[1] ?? '') || isHexHash(ANGULAR_WEBPACK_BUNDLE.exec(url)?.[1] ?? '')
  );
}

/** Whether a URL's path is that of a hashed file as .NET names them: `/_framework/dotnet.native.pk43x8e436.wasm`. */
function isBlazorOutput(url: string): boolean {
  return isBase36Hash(BLAZOR_FILE.exec(url)?.[1] ?? '');
}

/** Returns the hash at the end of a file name without its extension, if there is one. */
function hashEnding(stem: string, [isLong, isShort]: HashTests): string | undefined {
  const lastPart = stem.slice(Math.max(stem.lastIndexOf('-'), stem.lastIndexOf('.')) + 1);
  if (isLong(lastPart)) return START_OF_UUID.test(stem.slice(0, -lastPart.length)) ? undefined : lastPart;
  // A short hash is found by its length, since it may itself contain dashes.
  const ending = stem.slice(-SHORT_HASH_LENGTH);
  const separator = stem.at(-SHORT_HASH_LENGTH - 1) ?? '-';
  return (separator === '-' || separator === '.') && isShort(ending) ? ending : undefined;
}

function split(path: string, tests: HashTests): Fingerprint | undefined {
  const name = nameOf(path);
  const stemLength = originalNameOf(name).search(EXTENSION);
  const hash = stemLength > 0 ? hashEnding(name.slice(0, stemLength), tests) : undefined;
  if (hash === undefined) return undefined;
  const after = name.slice(stemLength);
  return { before: path.slice(0, -hash.length - after.length), hash, after };
}

/** Splits a path in any folder around the hash before its extension. Returns undefined if it has no hash. */
export function splitFingerprint(path: string): Fingerprint | undefined {
  return split(path, [isHexHash, isShortHash]);
}

/** Splits a path where a hash would follow a name, even if the text there reads like a word. */
export function splitPossibleFingerprint(path: string): Fingerprint | undefined {
  const parts = split(path, [mayBeHash, mayBeHash]);
  return parts && /[^/][-.]$/.test(parts.before) ? parts : undefined;
}

/** Whether a hash may really be an id. Both are random, so only the length and the lack of a name tell them apart. */
function mayBeId({ before, hash }: Fingerprint): boolean {
  if (before.endsWith('/')) return !BARE_DIGEST_LENGTHS.has(hash.length);
  return !DIGEST_LENGTHS.has(hash.length) || UUID_WITHOUT_DASHES.test(hash);
}

function isBundlerOutput(url: string, fingerprint: Fingerprint): boolean {
  // A short hash needs a name before it, since many ordinary eight-letter names look random: `hexToRgb.js`.
  if (fingerprint.before.endsWith('/') && !isHexHash(fingerprint.hash)) return false;
  if (SCRIPT_OR_STYLE.test(url)) return BUNDLER_FOLDER.test(url) || CODE_FOLDER.test(url);
  return BUNDLER_FOLDER.test(url) && !mayBeId(fingerprint);
}

/**
 * Whether a file's name will change when its content does.
 *
 * @param path Its decoded name inside the served root, with a leading slash.
 * @param listed The paths that `namesInManifest` finds in the root's build manifests.
 * @param mount The URL prefix before `path`. Its segments count as folders too.
 */
export function isFingerprinted(path: string, listed: ReadonlySet<string>, mount = ''): boolean {
  const originalPath = originalNameOf(path);
  const url = mount.endsWith('/') ? mount.slice(0, -1) + originalPath : mount + originalPath;
  if (HTML_OR_SOURCE_MAP.test(originalPath) || originalPath.endsWith('/')) return false;

  const fingerprint = splitFingerprint(originalPath);
  // The hash is removed first, because it may contain `sw` by chance.
  const name = nameOf(fingerprint ? fingerprint.before + fingerprint.after : originalPath);
  if (SCRIPT.test(originalPath) && SERVICE_WORKER.test(name)) return false;

  if (FRAMEWORK_FOLDER.test(url)) return !url.endsWith(NUXT_LATEST_BUILD);
  if (listed.has(originalPath) && (fingerprint ?? splitPossibleFingerprint(originalPath))) return true;
  if (UPLOAD_FOLDER.test(url)) return false;
  return isAngularOutput(url) || isBlazorOutput(url) || (!!fingerprint && isBundlerOutput(url, fingerprint));
}
