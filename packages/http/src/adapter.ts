// What the framework adapters build on. It is no part of the public API, and may change in any release.

// For the tests of stored deltas.
export { makeableDeltaCodings } from './codings/deltas.ts';
// For every adapter.
export { named } from './diagnostics.ts';
// For a framework on Fetch's.
export { finish } from './fetch/finish.ts';
export { keepProtected } from './fetch/keep-protected.ts';
export { enter } from './fetch/request-state.ts';
export { FetchSiteResponse } from './fetch/site-response.ts';
export { errorResponse, withVary } from './fetch/static-assets.ts';
export { traced } from './fetch/trace.ts';
export { andThen, isPending } from './maybe-async.ts';
export { wrongFramework } from './mistakes.ts';
export { makeAbortsVisible } from './node/abort-on-failure.ts';
// For a framework on Node's responses.
export { watchResponse } from './node/attach.ts';
export { beforeHeaders } from './node/head.ts';
export { connectionOf } from './node/host.ts';
export { watchingMiddleware } from './node/middleware.ts';
export { type SetHeaders, SiteResponse } from './node/site-response.ts';
export { traceOf } from './node/trace.ts';
export { orToHandler } from './node/unheeded.ts';
export { type ResponseWatch, watchOf } from './node/watch.ts';
export { type Address, addressAtDepth, addressBelow, decodedForRouting } from './policy/address.ts';
export { weakened } from './policy/header-values.ts';
export { createPolicy } from './policy/options.ts';
export { protecting } from './policy/protection.ts';
export { shortLived } from './short-lived.ts';
export type { Outcome, Pass, Reply } from './site/exchange.ts';
export { siteSettings } from './site/options.ts';
export { plainStreamOf } from './site/plain-stream.ts';
export { withoutConditions } from './site/preconditions.ts';
export { type Answerer, Site } from './site/site.ts';
