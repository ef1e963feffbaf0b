export type {
  AssetStats,
  BodySource,
  Coding,
  CompressOptions,
  MimeOptions,
  Reason,
  ResponseEvent,
  SendOptions,
  StaticOptions,
} from '@mimewise/http/fetch';
export { mimeMiddleware } from './middleware.ts';
export { staticAssets } from './static-assets.ts';
