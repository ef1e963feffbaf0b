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
export { namesListedIn, wouldServeSibling } from '../files/store.ts';
export { isFingerprinted, splitFingerprint } from '../policy/fingerprints.ts';
export { millisecondsOf } from '../site/duration.ts';
export { beforeHeaders } from './head.ts';
export { staticAssetsWithOptionalPages } from './static-assets.ts';
