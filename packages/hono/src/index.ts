export type { Coding, CompressOptions, MimeOptions, SendOptions, StaticOptions } from '@mimewise/http/fetch';
export { mimeMiddleware } from './middleware.ts';
export { staticAssets } from './static-assets.ts';
