export {
  type Coding,
  type CompressOptions,
  type Middleware,
  type MimeDecision,
  type MimeOptions,
  mimeDecision,
  type SendOptions,
  type StaticOptions,
  shouldCompress,
} from '@mimewise/http';
export { mimeMiddleware } from './middleware.ts';
export { staticAssets } from './static-assets.ts';
