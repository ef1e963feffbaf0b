export {
  type AssetStats,
  type BodySource,
  type Coding,
  type CompressOptions,
  type Middleware,
  type MimeDecision,
  type MimeOptions,
  mimeDecision,
  type Reason,
  type ResponseEvent,
  type SendOptions,
  type StaticOptions,
  shouldCompress,
} from '@mimewise/http';
export { mimeMiddleware } from './middleware.ts';
export { staticAssets } from './static-assets.ts';
