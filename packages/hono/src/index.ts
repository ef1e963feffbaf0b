export type {
  AssetStats,
  BodySource,
  Coding,
  CompressOptions,
  MimeOptions,
  Reason,
  ResponseEvent,
  SendOptions,
} from '@mimewise/http/fetch';
export { mimeMiddleware } from './middleware.ts';
export { type StaticOptions, staticAssets } from './static-assets.ts';
