// Angular and Blazor write hashed files beside unhashed ones, and no folder tells them apart. So their names have to.
import { isBase32, isBase36Hash, isHexHash, isShortHash } from './hash-shape.ts';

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
export function isAngularOutput(url: string): boolean {
  const [, name, hash] = ANGULAR_BUNDLE.exec(url) ?? [];
  // esbuild names them all, but lazy chunks may then go through Rollup or Rolldown.
  if (hash) return (name === 'chunk' || isBase32(hash)) && isShortHash(hash, BUNDLE_ALLOWANCE);
  return (
    isShortHash(ANGULAR_MEDIA.exec(url)?.[1] ?? '') || isHexHash(ANGULAR_WEBPACK_BUNDLE.exec(url)?.[1] ?? '')
  );
}

/** Whether a URL's path is that of a hashed file as .NET names them: `/_framework/dotnet.native.pk43x8e436.wasm`. */
export function isBlazorOutput(url: string): boolean {
  return isBase36Hash(BLAZOR_FILE.exec(url)?.[1] ?? '');
}
