export type { Coding } from './codings/codecs.ts';
export type { CompressOptions } from './codings/options.ts';
export type { BodySource, Reason, ResponseEvent } from './diagnostics.ts';
export {
  type Middleware,
  mimeDecision,
  mimeMiddleware,
  type NodeMiddleware,
  shouldCompress,
} from './node/middleware.ts';
export { type AssetMethods, type StaticOptions, staticAssets } from './node/static-assets.ts';
export type { MimeDecision } from './policy/decide.ts';
export type { MimeOptions } from './policy/options.ts';
export type { SendOptions } from './site/chosen-file.ts';
export type { AssetStats } from './site/stats.ts';
