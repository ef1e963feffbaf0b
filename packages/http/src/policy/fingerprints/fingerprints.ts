// Which files' names change with their content. A miss costs a revalidation; a false hit is stale for a year.
import { originalNameOf } from '../../codings/suffixes.ts';
import {
  isBase32,
  isBase36Hash,
  isHexHash,
  isShortHash,
  mayBeHash,
  SHORT_HASH_LENGTH,
} from './hash-shape.ts';

/** A path cut around its hash. Two builds of one file have the same `before` and `after`. */
export interface Fingerprint {
  before: string;
  hash: string;
  after: string;
}

// What tools write after the hash: `.js`, `.chunk.css`, `.module.wasm`, `.js.map`.
const EXTENSION =
  /(?:\.(?:bundle|chunk|digested|entry|esm|min|module|worker)){0,2}\.[a-z\d]{1,12}(?:\.map)?$/i;
const START_OF_UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-$/i;

const PAGE_OR_MAP = /\.(?:[sx]?html?|xht|map)$/i;
const SCRIPT = /\.[cm]?js$/i;
const SCRIPT_OR_STYLE = /\.(?:[cm]?js|css|wasm)$/i;
const SERVICE_WORKER = /(?:^|[-_.])(?:ng)?sw[-_.]|service[-_.]?worker/i;

const FRAMEWORK_FOLDER = /\/(?:_next\/static|_app\/immutable|_astro|_nuxt)\//;
const NUXT_LATEST_BUILD = '/_nuxt/builds/latest.json';
const BUNDLER_FOLDER = /\/(?:assets|packs|static\/(?:js|css|media|chunks|fonts?|image|svg|wasm))\//;
// People keep their own pictures under these too, so only scripts and styles count.
const CODE_FOLDER = /\/(?:static|build|chunks|js|css)\//;
const UPLOAD_FOLDER = /\/(?:uploads?|avatars?|attachments?|users?)\//i;

// Database ids have other lengths: 13 in PHP, 24 in MongoDB.
const DIGEST_LENGTHS = new Set([8, 10, 12, 16, 20, 32, 40, 64]);
// webpack names a picture by 20 or 16 hex digits alone.
const LONE_DIGEST_LENGTHS = new Set([16, 20]);
const UUID_WITHOUT_DASHES = /^.{12}[47].{3}[89ab].{15}$/;

const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** What passes for a hash: one of any length between separators, and one of eight characters. */
type HashTests = readonly [isLong: (text: string) => boolean, isShort: (text: string) => boolean];

// Angular and Blazor write hashed files beside unhashed ones, and no folder tells them apart. So their names have to.

// In any folder, since each locale of an app has its own.
const ANGULAR_BUNDLE = /\/(chunk|main|polyfills|scripts|styles|worker|worker-chunk)-([\w-]{8})\.(?:js|css)$/;
const ANGULAR_WEBPACK_BUNDLE =
  /\/(?:\d+|common|main|polyfills|runtime|scripts|styles|vendor)\.([\da-f]{16}|[\da-f]{20})\.(?:js|css)$/;
// People keep their own files in `media/` too, so only what a stylesheet can refer to counts.
const ANGULAR_MEDIA =
  /\/media\/[^/]+-([A-Z2-7]{8})\.(?:apng|avif|bmp|cur|eot|gif|ico|jpe?g|otf|png|svg|ttf|webp|woff2?)$/;
// Hardly anyone gives a file one of these names by hand.
const BUNDLE_ALLOWANCE = 8;

const BLAZOR_FILE = /\/_framework\/(?:[^/]+\/)?[^/]+\.([a-z\d]{10})\.(?:dat|dll|m?js|pdb|wasm|webcil)$/;

/** Whether a URL's path is that of a hashed file as Angular names them: `/main-K4M2XH7P.js`. */
function isAngularOutput(url: string): boolean {
  const [, name, hash] = ANGULAR_BUNDLE.exec(url) ?? [];
  // esbuild names them all, but lazy chunks may then go through Rollup or Rolldown.
  if (hash) return (name === 'chunk' || isBase32(hash)) && isShortHash(hash, BUNDLE_ALLOWANCE);
  return (
    isShortHash(ANGULAR_MEDIA.exec(url)?.[1] ?? '') || isHexHash(ANGULAR_WEBPACK_BUNDLE.exec(url)?.[1] ?? '')
  );
}

/** Whether a URL's path is that of a hashed file as .NET names them: `/_framework/dotnet.native.pk43x8e436.wasm`. */
function isBlazorOutput(url: string): boolean {
  return isBase36Hash(BLAZOR_FILE.exec(url)?.[1] ?? '');
}

/** The hash that ends a name whose extension was cut off. */
function hashEnding(stem: string, [isLong, isShort]: HashTests): string | undefined {
  const lastPart = stem.slice(Math.max(stem.lastIndexOf('-'), stem.lastIndexOf('.')) + 1);
  if (isLong(lastPart)) return START_OF_UUID.test(stem.slice(0, -lastPart.length)) ? undefined : lastPart;
  // Found by its length, since it may itself contain dashes.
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

/** Cuts a path around the hash that stands before its extension, in whatever folder; else undefined. */
export function splitFingerprint(path: string): Fingerprint | undefined {
  return split(path, [isHexHash, isShortHash]);
}

/** Cuts a path where a hash would stand after a name, even if what stands there reads like a word. */
export function splitPossibleFingerprint(path: string): Fingerprint | undefined {
  const parts = split(path, [mayBeHash, mayBeHash]);
  return parts && /[^/][-.]$/.test(parts.before) ? parts : undefined;
}

/** Ids are as random as hashes, so only their length and a missing name give them away. */
function mayBeId({ before, hash }: Fingerprint): boolean {
  if (before.endsWith('/')) return !LONE_DIGEST_LENGTHS.has(hash.length);
  return !DIGEST_LENGTHS.has(hash.length) || UUID_WITHOUT_DASHES.test(hash);
}

function isBundlerOutput(url: string, fingerprint: Fingerprint): boolean {
  // Too many whole names have eight letters and an odd spelling: `hexToRgb.js`.
  if (fingerprint.before.endsWith('/') && !isHexHash(fingerprint.hash)) return false;
  if (SCRIPT_OR_STYLE.test(url)) return BUNDLER_FOLDER.test(url) || CODE_FOLDER.test(url);
  return BUNDLER_FOLDER.test(url) && !mayBeId(fingerprint);
}

/**
 * Whether a file's name will change when its content does.
 *
 * @param path Its decoded name inside the served root, with a leading slash.
 * @param listed What `namesInManifest` finds in the root's build manifests.
 * @param mount What precedes `path` in the URL, which counts towards its folders.
 */
export function isFingerprinted(path: string, listed: ReadonlySet<string>, mount = ''): boolean {
  const content = originalNameOf(path);
  const url = mount.endsWith('/') ? mount.slice(0, -1) + content : mount + content;
  if (PAGE_OR_MAP.test(content) || content.endsWith('/')) return false;

  const fingerprint = splitFingerprint(content);
  // Without the hash, which may spell `sw` by chance.
  const name = nameOf(fingerprint ? fingerprint.before + fingerprint.after : content);
  if (SCRIPT.test(content) && SERVICE_WORKER.test(name)) return false;

  if (FRAMEWORK_FOLDER.test(url)) return !url.endsWith(NUXT_LATEST_BUILD);
  if (listed.has(content) && (fingerprint ?? splitPossibleFingerprint(content))) return true;
  if (UPLOAD_FOLDER.test(url)) return false;
  return isAngularOutput(url) || isBlazorOutput(url) || (!!fingerprint && isBundlerOutput(url, fingerprint));
}
