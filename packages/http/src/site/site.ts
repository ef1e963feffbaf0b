// The static file server's entry point, shared by all frameworks. `resolve/` finds the file for a request's path, and
// `respond/` builds the reply from that file and the request's preconditions, Range and Accept-Encoding.

import type { Reason } from '../diagnostics/trace.ts';
import { FileStore, isFileChangedError } from '../files/store.ts';
import { headerText, mergeVary } from '../policy/header-values.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { andThen, isPending, type MaybeAsync } from '../util/maybe-async.ts';
import { sleep } from '../util/timers.ts';
import { AssetUrls } from './asset-urls.ts';
import {
  type AppResponse,
  diskError,
  type Outcome,
  type Pass,
  type Reply,
  type SiteRequest,
  statusError,
  statusReply,
} from './exchange.ts';
import type { SiteSettings } from './options.ts';
import type { Release, RequestContext } from './request-context.ts';
import { locationOf } from './resolve/canonical-path.ts';
import { type FallbackPage, pagesForMiss } from './resolve/fallback-pages.ts';
import { fileNameOf, isRefusedAddress, whyRefused } from './resolve/file-name.ts';
import { type HashedName, hasHash, splitHash } from './resolve/hashed-name.ts';
import { findFile, findRoute, type Route, reasonForMiss, type Search } from './resolve/routes.ts';
import { CachePolicy } from './respond/cache-control.ts';
import { serveMatch } from './respond/serve-match.ts';
import { redirectToPlainName } from './respond/unknown-hash.ts';
import { checkSendOptions, nameForSend, requestForSend, type SendOptions } from './send-options.ts';
import { isHtml } from './served-file.ts';
import { type AssetStats, Counters } from './stats.ts';

const NEXT: Outcome = { kind: 'next' };
// A request for a file that is being rewritten is retried with a growing delay, so that the writer can finish.
const MAX_RETRIES = 8;
const RETRY_STEP_MS = 5;
// A path that does not match is already canonical and needs no decoding, so it can be used as the file's name.
const NEEDS_PARSING = /[^ -~]|[%\\]|\/[./]/;

/** Collects the inputs of a file search. `isFromUrl` is false for a name that an option or a route has given. */
function searchOf(
  { settings, request: { headers, address, trace } }: RequestContext,
  isFromUrl: boolean,
): Search {
  // If the client's URL already ends in a slash, a rewrite removed it, and a redirect would loop forever.
  const isRewritten =
    settings.folderWithoutSlash.startsWith('redirect') && rawPathOf(address.sent).endsWith('/');
  return {
    settings,
    acceptEncoding: headerText(headers['accept-encoding']),
    folderWithoutSlash: isRewritten ? 'index' : settings.folderWithoutSlash,
    address: isFromUrl ? address : undefined,
    trace,
  };
}

/** The part of `Site` that adapters call. A drop-in wraps it in order to translate requests and outcomes. */
export type Handler = Pick<Site, 'answer'>;

/** Answers requests for the files under one root. */
export class Site {
  readonly #settings: SiteSettings;
  readonly #current: Release;
  readonly #previous: Release[];
  /** The options (`fallback`, `notFound`) whose missing file has already caused a warning. */
  readonly #warnedOptions = new Set<string>();
  #urls: AssetUrls | undefined;

  constructor(settings: SiteSettings) {
    const counters = new Counters();
    const releaseOf = (store: FileStore): Release => ({
      store,
      caching: new CachePolicy(settings, store),
      counters,
    });
    const store = new FileStore(settings.files);
    this.#settings = settings;
    this.#current = releaseOf(store);
    this.#previous = settings.previous.map((root) =>
      releaseOf(new FileStore({ ...settings.files, root }, store)),
    );
  }

  /**
   * Returns the outcome of a request, synchronously for a cached file or a miss on a local disk. It never throws or
   * rejects.
   */
  answer(request: SiteRequest, app: AppResponse): MaybeAsync<Outcome> {
    if (request.method === 'GET' || request.method === 'HEAD') return this.#try(request, app, undefined, 0);
    if (this.#settings.fallthrough) return NEXT;
    request.trace?.note('method not allowed');
    return statusReply(request, 405, { Allow: 'GET, HEAD' });
  }

  /**
   * Returns the `next` outcome if `answer` would pass this GET or HEAD on to the app, and otherwise undefined. No file
   * is opened or counted.
   */
  checkForMiss(request: SiteRequest, app: AppResponse): MaybeAsync<Pass | undefined> {
    return andThen(this.#try(request, app, undefined, 0, true), (outcome) =>
      outcome.kind === 'next' ? outcome : undefined,
    );
  }

  /** Returns the fingerprinted URL of a file. */
  url(name: unknown): string {
    this.#urls ??= new AssetUrls(this.#settings, this.#current.store);
    return this.#urls.of(name);
  }

  /** Returns the statistics of the memory cache. */
  stats(): AssetStats {
    return this.#current.counters.statsWith(this.#current.store);
  }

  /**
   * Returns the reply for a file that a route names. If there is no such file, it rejects with an error that has a
   * status.
   */
  async send(
    request: SiteRequest,
    app: AppResponse,
    name: unknown,
    options: SendOptions = {},
  ): Promise<Reply> {
    checkSendOptions(options);
    const outcome = await this.#try(requestForSend(request), app, { ...options, name }, 0);
    if (outcome.kind === 'error') throw outcome.error;
    return outcome as Reply;
  }

  /** Makes one attempt to answer a request, and hands any failure to `#recover`. */
  #try(
    request: SiteRequest,
    app: AppResponse,
    sendArgs: RequestContext['sendArgs'],
    retries: number,
    isProbe = false,
  ): MaybeAsync<Outcome> {
    const context: RequestContext = {
      settings: this.#settings,
      request,
      app,
      sendArgs,
      isProbe,
      retries,
      name: undefined,
      file: undefined,
    };
    try {
      const outcome = sendArgs ? this.#findForSend(context, sendArgs.name) : this.#route(context);
      return isPending(outcome) ? outcome.catch((error) => this.#recover(context, error)) : outcome;
    } catch (error) {
      return this.#recover(context, error);
    }
  }

  /** Retries a request whose file changed between the `stat` and the read. Any other failure becomes an error outcome. */
  async #recover(
    { request, app, sendArgs, isProbe, retries, file }: RequestContext,
    error: unknown,
  ): Promise<Outcome> {
    app.rollback();
    request.trace?.note();
    if (!isFileChangedError(error)) {
      const { syscall, status } = Object(error);
      return { kind: 'error', error: syscall && !status ? diskError(500, error as Error) : error };
    }
    if (retries === MAX_RETRIES) return { kind: 'error', error: statusError(503, error) };
    if (file) this.#current.store.invalidate(file);
    if (retries > 0) await sleep(retries * RETRY_STEP_MS);
    return this.#try(request, app, sendArgs, retries + 1, isProbe);
  }

  /** Serves the file that a route passed to `send`. */
  #findForSend(context: RequestContext, given: unknown): MaybeAsync<Outcome> {
    const release = this.#current;
    const name = nameForSend(given, this.#settings);
    const refuse = (status: number, reason: Reason): Outcome => {
      context.request.trace?.note(reason);
      return { kind: 'error', error: statusError(status) };
    };
    if (typeof name === 'number') return refuse(name, whyRefused(String(given)));
    context.name = name;
    return andThen<Route, Outcome>(findFile(release.store, searchOf(context, false), name), (file) =>
      typeof file === 'object' ? serveMatch(context, { release, file }) : refuse(404, 'no such file'),
    );
  }

  /** Serves the file that the request's URL names, or else redirects or reports a miss. */
  #route(context: RequestContext): MaybeAsync<Outcome> {
    const release = this.#current;
    const { address } = context.request;
    const { path } = address;
    if (isRefusedAddress(address)) return this.#miss(context, 400, 'bad path');
    const { extensions, compat, fallthrough, hasPreEncoded, immutable, publicPath } = this.#settings;
    const mayBeOutranked = compat.extensionsOutrank === 'files' && extensions.length > 0;
    const cached = NEEDS_PARSING.test(path) || mayBeOutranked ? undefined : release.store.findCached(path);
    if (typeof cached === 'object') return serveMatch(context, { release, file: cached });
    // This is the fast path for API requests. With `fallthrough`, a refused name and a missing one have the same
    // outcome, so the name need not be validated.
    const mayBeInPrevious =
      this.#previous.length > 0 && (path.includes('.') || typeof immutable === 'function');
    const mayBeHashed = publicPath !== undefined && splitHash(path) !== undefined;
    const hasOtherNames = extensions.length > 0 || hasPreEncoded || mayBeInPrevious || mayBeHashed;
    if (cached === 'missing' && fallthrough && !hasOtherNames) return this.#miss(context, 404);
    const name = fileNameOf(path, this.#settings);
    if (typeof name === 'number')
      return this.#miss(context, name, name === 400 ? 'bad path' : whyRefused(path));
    context.name = name;
    return andThen(findRoute(release.store, searchOf(context, true), name), (route) => {
      if (typeof route === 'object') return serveMatch(context, { release, file: route });
      return route === 'missing' ? this.#findInPrevious(context, name, 0) : this.#redirect(context, route);
    });
  }

  #redirect(context: RequestContext, route: 'folder' | ((path: string) => string)): MaybeAsync<Outcome> {
    const { request } = context;
    const requestedPath = rawPathOf(request.address.sent);
    const target = route === 'folder' ? `${requestedPath}/` : route(requestedPath);
    // If the client's URL is already canonical, a rewrite produced the other form, and a redirect would loop.
    if (target === requestedPath) return this.#miss(context, 404);
    request.trace?.note('redirect');
    return statusReply(request, 301, { Location: locationOf(request.address.sent, target) });
  }

  /**
   * Searches the `previous` folders, since a page that was opened before a deploy still requests its old fingerprinted
   * files.
   */
  #findInPrevious(context: RequestContext, name: string, index: number): MaybeAsync<Outcome> {
    const release = this.#previous[index];
    if (!release) {
      const hashed = this.#settings.publicPath === undefined ? undefined : splitHash(name);
      return hashed ? this.#findByHash(context, hashed, 0, false) : this.#miss(context, 404);
    }
    const tryOlderRelease = (): MaybeAsync<Outcome> => this.#findInPrevious(context, name, index + 1);
    const hasFingerprint = release.caching.hasFingerprint(name, context.request.address.sent);
    if (!hasFingerprint) return tryOlderRelease();
    const settings = { ...this.#settings, index: [], extensions: [] };
    return andThen(findRoute(release.store, { ...searchOf(context, true), settings }, name), (route) => {
      if (typeof route === 'string' || (typeof route === 'object' && isHtml(route))) return tryOlderRelease();
      return andThen(hasFingerprint !== 'if listed' || release.caching.isListed(name), (isAllowed) => {
        if (!isAllowed) return tryOlderRelease();
        if (typeof route === 'function') return this.#redirect(context, route);
        context.request.trace?.note('earlier release');
        return serveMatch(context, { release, file: route });
      });
    });
  }

  /** Serves a URL that `url` made, from the first release whose file has that hash. Index 0 is the current release. */
  #findByHash(
    context: RequestContext,
    hashed: HashedName,
    index: number,
    isInCurrent: boolean,
  ): MaybeAsync<Outcome> {
    const release = index === 0 ? this.#current : this.#previous[index - 1];
    if (!release) {
      const redirect =
        isInCurrent &&
        redirectToPlainName(context.request, `${this.#settings.publicPath}${hashed.name.slice(1)}`);
      return redirect || this.#miss(context, 404);
    }
    const settings = { ...this.#settings, index: [], extensions: [] };
    // Of several precompressed-only files, `url` has hashed the first, whatever the client accepts.
    const search = { ...searchOf(context, true), settings, acceptEncoding: undefined };
    return andThen(findRoute(release.store, search, hashed.name), (route) => {
      if (typeof route === 'function') return this.#redirect(context, route);
      const isFile = typeof route === 'object';
      if (!isFile || !hasHash(route, hashed.hash))
        return this.#findByHash(context, hashed, index + 1, index === 0 ? isFile : isInCurrent);
      context.name = hashed.name;
      if (index > 0) context.request.trace?.note('earlier release');
      return serveMatch(context, { release, file: route, isByHash: true });
    });
  }

  /** Handles a request that has no file: it sends a fallback page, passes the request on, or returns an error. */
  #miss(context: RequestContext, status: number, reason: Reason = 'no such file'): MaybeAsync<Outcome> {
    const [settings, release] = [this.#settings, this.#current];
    const { request, name } = context;
    request.trace?.note(reason);
    const { pages, vary } = pagesForMiss(settings, request);
    if (pages.length === 0 && !vary && settings.fallthrough) return NEXT;
    const tryPages = ([page, ...others]: FallbackPage[]): MaybeAsync<Outcome> => {
      if (page)
        return andThen(findRoute(release.store, searchOf(context, false), page.name), (file) => {
          if (typeof file === 'object') return serveMatch(context, { release, file, page, vary });
          this.#warnOfAbsent(page);
          return tryPages(others);
        });
      // The miss needs Vary too, or a cache could serve it to a browser that should get the fallback page.
      const missVary = vary && settings.policy.vary ? mergeVary('Accept-Encoding', vary) : vary;
      if (settings.fallthrough) return { kind: 'next', vary: missVary };
      const isExplained = settings.compat.explainsMisses && name !== undefined;
      return andThen(isExplained ? reasonForMiss(release.store, settings, name) : undefined, (failure) => ({
        kind: 'error',
        error: failure ? diskError(status, failure) : statusError(status),
        vary: missVary,
      }));
    };
    return tryPages(pages);
  }

  #warnOfAbsent({ name, status }: FallbackPage): void {
    const option = status ? 'notFound' : 'fallback';
    if (!this.#settings.warnsOfAbsentPages || this.#warnedOptions.has(option)) return;
    this.#warnedOptions.add(option);
    const advice = /.[\\/]/.test(name)
      ? `Give its name inside the root, such as '${status ? '404' : 'index'}.html'`
      : "If your build writes it to another folder, such as 'dist', serve that folder";
    const path = this.#current.store.root.pathOf(name);
    process.emitWarning(`mimewise: the ${option} page ${path} does not exist. ${advice}`);
  }
}
