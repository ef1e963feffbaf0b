export type {
  AssetStats,
  BodySource,
  Coding,
  CompressOptions,
  MimeDecision,
  MimeOptions,
  Reason,
  ResponseEvent,
  SendOptions,
} from '@mimewise/http';
export type { KoaContext, KoaMiddleware } from './context.ts';
export { mimeDecision, mimeMiddleware, shouldCompress } from './middleware.ts';
export { type StaticOptions, staticAssets } from './static-assets.ts';
