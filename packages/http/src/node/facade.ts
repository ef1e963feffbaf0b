// What the drop-ins need besides `adapter.ts`, to read an incumbent's options. It is no part of the public API.
export { checkOptions, FLAG } from '../check-options.ts';
export { CODINGS, type LiveCoding } from '../codings/codecs.ts';
export { byteCountOf, lenientCompressSettings } from '../codings/lenient.ts';
export { createNegotiate, rankCodings } from '../codings/negotiate.ts';
export { andThen } from '../maybe-async.ts';
export { millisecondsOf } from '../site/duration.ts';
export { statusError } from '../site/exchange.ts';
export { lenientSettings } from '../site/lenient.ts';
export {
  compressWhen,
  isCompressibleContentType,
  noteUncompressed,
  passesDefaultFilter,
} from './compress-when.ts';
export { siteMiddleware } from './static-assets.ts';
