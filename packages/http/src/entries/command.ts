// The internals that the `mimewise` command uses. They are not public API.
export { CODECS, CODINGS, compress, ENCODERS } from '../codings/codecs.ts';
export {
  DELTA_NAME_PATTERN,
  type DeltaCoding,
  deltaDecodesTo,
  deltaName,
  hashOf,
  MAX_DELTA_CONTENT_BYTES,
  makeableDeltaCodings,
  makeDelta,
} from '../codings/formats/dictionary-compression.ts';
export { isFramedForBrowsers } from '../codings/formats/framing.ts';
export { afterSkippableFrames } from '../codings/formats/zstd-header.ts';
export { compressSettings } from '../codings/options.ts';
export { codingOfName, hasDeltaExtension, withoutSuffixOf } from '../codings/suffixes.ts';
export { pipeThroughCodec } from '../codings/transform.ts';
export { formatEvent, RESPONSE_CHANNEL } from '../diagnostics/trace.ts';
export { namesInManifestsOf, wouldServePrecompressed } from '../files/store.ts';
export { staticAssetsWithOptionalPages } from '../node/static/static-assets.ts';
export { forbidsTransform } from '../policy/decide.ts';
export { isFingerprinted, splitFingerprint } from '../policy/fingerprints/fingerprints.ts';
export { requestPath } from '../policy/request-path.ts';
export { isScript, isXml } from '../policy/type/active-types.ts';
export { charsetOfContent, declaredCharset, UNKNOWN_TO_NODE } from '../policy/type/content-charset.ts';
export { millisecondsOf } from '../util/duration.ts';
export { SizeClassQueue } from '../util/size-class-queue.ts';
