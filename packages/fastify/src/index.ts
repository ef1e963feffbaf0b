export type {
  AssetStats,
  BodySource,
  Coding,
  CompressOptions,
  MimeOptions,
  Reason,
  ResponseEvent,
  SendOptions,
} from '@mimewise/http';
export { mimeMiddleware } from './middleware.ts';
export { type StaticOptions, staticAssets } from './static-assets.ts';
