// The public API of `mimewise/fetch`.
export type { Coding } from '../codings/codecs.ts';
export type { CompressOptions } from '../codings/options.ts';
export type { BodySource, Reason, ResponseEvent } from '../diagnostics/trace.ts';
export { type FetchMiddleware, mimeMiddleware } from '../fetch/middleware.ts';
export { type AssetMethods, type StaticOptions, staticAssets } from '../fetch/static/static-assets.ts';
export type { MimeOptions } from '../policy/options.ts';
export type { SendOptions } from '../site/send-options.ts';
export type { AssetStats } from '../site/stats.ts';
