// What the `mimewise` command needs besides the public API. It is no part of that.
export { CODECS, CODINGS, compress } from '../codings/codecs.ts';
export {
  type DeltaCoding,
  deltaDecodesTo,
  dictionaryHash,
  makeableDeltaCodings,
  makeDelta,
} from '../codings/deltas.ts';
export { wouldServeSibling } from '../files/sibling-fitness.ts';
export { splitFingerprint } from '../policy/fingerprints.ts';
export { millisecondsOf } from '../site/duration.ts';
export { beforeHeaders } from './head.ts';
export { staticAssetsWithOptionalPages } from './static-assets.ts';
