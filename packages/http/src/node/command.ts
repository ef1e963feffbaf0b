// What the `mimewise` command needs besides the public API. It is no part of that.
export { CODECS, CODINGS, compress } from '../codings/codecs.ts';
export {
  type DeltaCoding,
  deltaDecodesTo,
  deltaName,
  hashOf,
  MAX_DELTA_CONTENT_BYTES,
  makeableDeltaCodings,
  makeDelta,
} from '../codings/deltas.ts';
export { isFramedForBrowsers } from '../codings/framing.ts';
export { compressSettings } from '../codings/options.ts';
export { runThrough } from '../codings/transform.ts';
export { afterSkippableFrames } from '../codings/zstd-header.ts';
export { lineOf, RESPONSE_CHANNEL } from '../diagnostics.ts';
export { namesListedIn, wouldServeSibling } from '../files/store.ts';
export { Lanes } from '../lanes.ts';
export { isScript, isXml } from '../policy/active-types.ts';
export { charsetOfContent, declaredCharset } from '../policy/content-charset.ts';
export { forbidsTransform } from '../policy/decide.ts';
export { isFingerprinted, splitFingerprint } from '../policy/fingerprints.ts';
export { requestPath } from '../policy/request-path.ts';
export { millisecondsOf } from '../site/duration.ts';
export { staticAssetsWithOptionalPages } from './static-assets.ts';
