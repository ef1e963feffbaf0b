// From a request to the file that answers it, or to a miss. `routes` finds a name's file, `answer-with` prepares it,
// and `reply` applies the request's conditions, range and codings.

import type { Reason } from '../diagnostics/trace.ts';
import { FileStore, isChange } from '../files/store.ts';
import { mergeVary, textOf } from '../policy/header-values.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { andThen, isPending, type MaybeAsync } from '../util/maybe-async.ts';
import { sleep } from '../util/timers.ts';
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
import { findFile, findRoute, type Route, reasonForMiss, type Search } from './resolve/routes.ts';
import { CachePolicy } from './respond/cache-control.ts';
import { serveMatch } from './respond/serve-match.ts';
import { checkSendOptions, chosenNameOf, requestForChosen, type SendOptions } from './send-options.ts';
import { isPage } from './served-file.ts';
import { type AssetStats, Counters } from './stats.ts';

const NEXT: Outcome = { kind: 'next' };
// A file that is being rewritten gets a moment to settle.
const MAX_RETRIES = 8;
const RETRY_STEP_MS = 5;
// A path with none of these is the name of its file as it stands, in its only spelling.
const NEEDS_PARSING = /[^ -~]|[%\\]|\/[./]/;

/** `isAsked` is false for a name that does not come from the URL. */
function searchOf(
  { settings, request: { headers, address, trace } }: RequestContext,
  isAsked: boolean,
): Search {
  // A URL that has its slash already was rewritten, and a redirect would never end.
  const isRewritten =
    settings.folderWithoutSlash.startsWith('redirect') && rawPathOf(address.sent).endsWith('/');
  return {
    settings,
    acceptEncoding: textOf(headers['accept-encoding']),
    folderWithoutSlash: isRewritten ? 'index' : settings.folderWithoutSlash,
    address: isAsked ? address : undefined,
    trace,
  };
}

/** What an adapter needs of a site. A facade puts its own in between, to reword requests and outcomes. */
export type Handler = Pick<Site, 'answer'>;

/** Answers requests for the files under one root. */
export class Site {
  readonly #settings: SiteSettings;
  readonly #current: Release;
  readonly #previous: Release[];
  /** The options that have been warned of. */
  readonly #absentPages = new Set<string>();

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

  /** The outcome of a request; at once for a local file in memory, or a local miss. It never throws or rejects. */
  answer(request: SiteRequest, app: AppResponse): MaybeAsync<Outcome> {
    if (request.method === 'GET' || request.method === 'HEAD') return this.#try(request, app, undefined, 0);
    if (this.#settings.fallthrough) return NEXT;
    request.trace?.note('method not allowed');
    return statusReply(request, 405, { Allow: 'GET, HEAD' });
  }

  /** What `answer` would give a GET or HEAD, if that is to leave it to the app. No file is opened or counted. */
  missOf(request: SiteRequest, app: AppResponse): MaybeAsync<Pass | undefined> {
    return andThen(this.#try(request, app, undefined, 0, true), (outcome) =>
      outcome.kind === 'next' ? outcome : undefined,
    );
  }

  /** How its cache is doing. */
  stats(): AssetStats {
    return this.#current.counters.statsWith(this.#current.store);
  }

  /** The reply with a file that a route chose. Rejects with an error that has a status if there is none. */
  async send(
    request: SiteRequest,
    app: AppResponse,
    name: unknown,
    options: SendOptions = {},
  ): Promise<Reply> {
    checkSendOptions(options);
    const outcome = await this.#try(requestForChosen(request), app, { ...options, name }, 0);
    if (outcome.kind === 'error') throw outcome.error;
    return outcome as Reply;
  }

  #try(
    request: SiteRequest,
    app: AppResponse,
    chosen: RequestContext['chosen'],
    retries: number,
    isProbe = false,
  ): MaybeAsync<Outcome> {
    const attempt: RequestContext = {
      settings: this.#settings,
      request,
      app,
      chosen,
      isProbe,
      retries,
      name: undefined,
      file: undefined,
    };
    try {
      const outcome = chosen ? this.#findChosen(attempt, chosen.name) : this.#route(attempt);
      return isPending(outcome) ? outcome.catch((error) => this.#recover(attempt, error)) : outcome;
    } catch (error) {
      return this.#recover(attempt, error);
    }
  }

  /** What was known of a file may be out of date by the time that its bytes are needed. */
  async #recover(
    { request, app, chosen, isProbe, retries, file }: RequestContext,
    error: unknown,
  ): Promise<Outcome> {
    app.rollback();
    request.trace?.note();
    if (!isChange(error)) {
      const { syscall, status } = Object(error);
      return { kind: 'error', error: syscall && !status ? diskError(500, error as Error) : error };
    }
    if (retries === MAX_RETRIES) return { kind: 'error', error: statusError(503, error) };
    if (file) this.#current.store.invalidate(file);
    if (retries > 0) await sleep(retries * RETRY_STEP_MS);
    return this.#try(request, app, chosen, retries + 1, isProbe);
  }

  #findChosen(attempt: RequestContext, given: unknown): MaybeAsync<Outcome> {
    const release = this.#current;
    const name = chosenNameOf(given, this.#settings);
    const refuse = (status: number, reason: Reason): Outcome => {
      attempt.request.trace?.note(reason);
      return { kind: 'error', error: statusError(status) };
    };
    if (typeof name === 'number') return refuse(name, whyRefused(String(given)));
    attempt.name = name;
    return andThen<Route, Outcome>(findFile(release.store, searchOf(attempt, false), name), (file) =>
      typeof file === 'object' ? serveMatch(attempt, { release, file }) : refuse(404, 'no such file'),
    );
  }

  #route(attempt: RequestContext): MaybeAsync<Outcome> {
    const release = this.#current;
    const { address } = attempt.request;
    const { path } = address;
    if (isRefusedAddress(address)) return this.#miss(attempt, 400, 'bad path');
    const { extensions, compat, fallthrough, hasPreEncoded, immutable } = this.#settings;
    const mayBeOutranked = compat.extensionsOutrank === 'files' && extensions.length > 0;
    const known = NEEDS_PARSING.test(path) || mayBeOutranked ? undefined : release.store.findCached(path);
    if (typeof known === 'object') return serveMatch(attempt, { release, file: known });
    // Most of an API's requests end here. Only an error would tell a refused name from a missing one.
    const mayBeInPrevious =
      this.#previous.length > 0 && (path.includes('.') || typeof immutable === 'function');
    const hasOtherNames = extensions.length > 0 || hasPreEncoded || mayBeInPrevious;
    if (known === 'missing' && fallthrough && !hasOtherNames) return this.#miss(attempt, 404);
    const name = fileNameOf(path, this.#settings);
    if (typeof name === 'number')
      return this.#miss(attempt, name, name === 400 ? 'bad path' : whyRefused(path));
    attempt.name = name;
    return andThen(findRoute(release.store, searchOf(attempt, true), name), (route) => {
      if (typeof route === 'object') return serveMatch(attempt, { release, file: route });
      return route === 'missing' ? this.#findInPrevious(attempt, name, 0) : this.#redirect(attempt, route);
    });
  }

  #redirect(attempt: RequestContext, route: 'folder' | ((path: string) => string)): MaybeAsync<Outcome> {
    const { request } = attempt;
    const asked = rawPathOf(request.address.sent);
    const target = route === 'folder' ? `${asked}/` : route(asked);
    // The spelling may be a rewrite's, which the client cannot mend.
    if (target === asked) return this.#miss(attempt, 404);
    request.trace?.note('redirect');
    return statusReply(request, 301, { Location: locationOf(request.address.sent, target) });
  }

  /** A page that was opened before a deploy still asks for that release's fingerprinted files. */
  #findInPrevious(attempt: RequestContext, name: string, index: number): MaybeAsync<Outcome> {
    const release = this.#previous[index];
    if (!release) return this.#miss(attempt, 404);
    const orEarlier = (): MaybeAsync<Outcome> => this.#findInPrevious(attempt, name, index + 1);
    const hasFingerprint = release.caching.hasFingerprint(name, attempt.request.address.sent);
    if (!hasFingerprint) return orEarlier();
    const settings = { ...this.#settings, index: [], extensions: [] };
    return andThen(findRoute(release.store, { ...searchOf(attempt, true), settings }, name), (route) => {
      if (typeof route === 'string' || (typeof route === 'object' && isPage(route))) return orEarlier();
      return andThen(hasFingerprint !== 'if listed' || release.caching.isListed(name), (isAllowed) => {
        if (!isAllowed) return orEarlier();
        if (typeof route === 'function') return this.#redirect(attempt, route);
        attempt.request.trace?.note('earlier release');
        return serveMatch(attempt, { release, file: route });
      });
    });
  }

  #miss(attempt: RequestContext, status: number, reason: Reason = 'no such file'): MaybeAsync<Outcome> {
    const [settings, release] = [this.#settings, this.#current];
    const { request, name } = attempt;
    request.trace?.note(reason);
    const { pages, vary } = pagesForMiss(settings, request);
    if (pages.length === 0 && !vary && settings.fallthrough) return NEXT;
    const tryPages = ([page, ...others]: FallbackPage[]): MaybeAsync<Outcome> => {
      if (page)
        return andThen(findRoute(release.store, searchOf(attempt, false), page.name), (file) => {
          if (typeof file === 'object') return serveMatch(attempt, { release, file, page, vary });
          this.#warnOfAbsent(page);
          return tryPages(others);
        });
      // A cache that stored the miss must not give it to a browser that would get the page.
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
    if (!this.#settings.warnsOfAbsentPages || this.#absentPages.has(option)) return;
    this.#absentPages.add(option);
    process.emitWarning(
      `mimewise: the ${option} page ${this.#current.store.root.pathOf(name)} does not exist. Give its name inside the root, such as '${status ? '404' : 'index'}.html'`,
    );
  }
}
