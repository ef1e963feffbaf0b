export type { Coding, CompressOptions, MimeOptions, SendOptions, StaticOptions } from '@mimewise/http';
export { mimeMiddleware } from './middleware.ts';
export { staticAssets } from './static-assets.ts';
