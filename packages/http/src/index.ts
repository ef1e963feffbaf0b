export type { Coding } from './compression/codings.ts';
export type { CompressOptions } from './compression/options.ts';
export { type Middleware, mimeDecision, mimeMiddleware, shouldCompress } from './node/middleware.ts';
export { staticAssets } from './node/static-assets.ts';
export type { MimeDecision } from './policy/decide.ts';
export type { MimeOptions } from './policy/options.ts';
export type { StaticOptions } from './static/options.ts';
