// The internals that the drop-ins use besides those in `adapter.ts`. They are not public API.

export { CODINGS, type LiveCoding } from '../codings/codecs.ts';
export { createNegotiate, rankCodings } from '../codings/negotiate.ts';
export { withoutSuffixOf } from '../codings/suffixes.ts';
export {
  compressByFilter,
  isCompressibleContentType,
  noteUncompressed,
  passesDefaultFilter,
} from '../compat/compress-by-filter.ts';
export { byteCountOf, compatCompressSettings } from '../compat/compress-settings.ts';
export { type CompatOptions, compatSiteSettings } from '../compat/site-settings.ts';
export { siteMiddleware } from '../node/static/static-assets.ts';
export type { CompatFlags } from '../site/compat-flags.ts';
export { statusError } from '../site/exchange.ts';
export { checkOptions, FLAG } from '../util/check-options.ts';
export { millisecondsOf } from '../util/duration.ts';
export { andThen } from '../util/maybe-async.ts';
