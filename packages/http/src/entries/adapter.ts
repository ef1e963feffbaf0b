// What the framework adapters build on. It is no part of the public API, and may change in any release.

// For the tests of stored deltas.
export { makeableDeltaCodings } from '../codings/formats/dictionary-compression.ts';
// For every adapter.
export { named } from '../diagnostics/trace.ts';
export { wrongFramework } from '../diagnostics/usage-errors.ts';
// For a framework on Fetch's.
export { finish } from '../fetch/finish.ts';
export { keepProtected } from '../fetch/keep-protected.ts';
export { enter } from '../fetch/request-state.ts';
export { FetchSiteResponse } from '../fetch/static/site-response.ts';
export { errorResponse, withVary } from '../fetch/static/static-assets.ts';
export { traced } from '../fetch/trace.ts';
export { makeAbortsVisible } from '../node/abort-on-failure.ts';
export { beforeHeaders } from '../node/head.ts';
export { connectionOf } from '../node/host.ts';
export { watchingMiddleware } from '../node/middleware.ts';
// For a framework on Node's responses.
export { watchResponse } from '../node/observe/attach.ts';
export { type ResponseWatch, watchOf } from '../node/observe/watch.ts';
export { type SetHeaders, SiteResponse } from '../node/static/site-response.ts';
export { catchUnhandled } from '../node/static/unhandled-rejection.ts';
export { traceOf } from '../node/trace.ts';
export { type Address, addressAtDepth, addressBelow, decodedForRouting } from '../policy/address.ts';
export { weakened } from '../policy/header-values.ts';
export { createPolicy } from '../policy/options.ts';
export { protecting } from '../policy/security/protection.ts';
export type { Outcome, Pass, Reply } from '../site/exchange.ts';
export { siteSettings } from '../site/options.ts';
export { plainStreamOf } from '../site/respond/plain-stream.ts';
export { withoutConditions } from '../site/respond/preconditions.ts';
export { type Handler, Site } from '../site/site.ts';
export { andThen, isPending } from '../util/maybe-async.ts';
export { shortLived } from '../util/v8.ts';
