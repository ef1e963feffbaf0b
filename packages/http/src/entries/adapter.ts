// The internals that the framework adapters use. They are not public API, and may change in any release.

// Only tests import this from here, to learn which delta encodings the runtime can produce.
export { makeableDeltaCodings } from '../codings/formats/dictionary-compression.ts';
export { named } from '../diagnostics/trace.ts';
export { wrongFramework } from '../diagnostics/usage-errors.ts';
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
