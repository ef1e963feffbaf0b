export {
  type Coding,
  type CompressOptions,
  type Middleware,
  type MimeDecision,
  type MimeOptions,
  mimeDecision,
  type StaticOptions,
  shouldCompress,
  staticAssets,
} from '@mimewise/http';
export { mimeMiddleware } from './middleware.ts';
