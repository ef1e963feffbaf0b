import { setTimeout as pause } from 'node:timers/promises';
import type { FileStats, ServedFile } from '../files/store.ts';
import { FileStore, isChange } from '../files/store.ts';
import { andThen, isPending, type MaybeAsync } from '../maybe-async.ts';
import { mergeVary, textOf } from '../policy/header-values.ts';
import { isUntrusted } from '../policy/protection.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { Caching, type Lifetime, REVALIDATE } from './caching.ts';
import { useAsDictionary } from './dictionaries.ts';
import {
  type AppResponse,
  diskError,
  type Outcome,
  type SiteRequest,
  statusError,
  statusReply,
} from './exchange.ts';
import { fileNameOf, isRefusedAddress } from './file-name.ts';
import { type MissingPage, pagesForMiss } from './missing-pages.ts';
import type { SiteSettings } from './options.ts';
import { locationOf } from './redirect.ts';
import { replyWithFile } from './reply.ts';
import { findRoute, type Route, reasonForMiss } from './routes.ts';
import type { Sending } from './sending.ts';

/** One try at answering a request. */
interface Attempt {
  request: SiteRequest;
  app: AppResponse;
  /** The name that it asks for, unless that is refused. */
  name?: string;
  /** How many went before it. */
  retries: number;
  /** The file that it came to. */
  file?: ServedFile;
}

const NEXT: Outcome = { kind: 'next' };
// A file that is being rewritten gets a moment to settle.
const MAX_RETRIES = 8;
const RETRY_STEP_MS = 5;
// A path with none of these is the name of its file as it stands, in its only spelling.
const NEEDS_PARSING = /[^ -~]|[%\\]|\/\./;

/** The URLs that `untrusted` is asked about: the request's as sent and as routed, and the file's own and real one. */
function urlsOf({ request: { address }, name = '' }: Attempt, file: ServedFile): string[] {
  const { sent, mount, path } = address;
  const own = [file.name, file.snapshot.rest].map(
    (name) => mount + name.replace(/[%?#]/g, encodeURIComponent),
  );
  // Where the mount is not known, only the URL as sent leads to an index file or an added extension.
  const added = name !== '' && file.name.startsWith(name) ? file.name.slice(name.length) : '';
  return [sent, mount + path, ...own, added ? rawPathOf(sent) + added : sent];
}

/** Only what never changes under its name, and was not written by strangers, may serve as part of another file. */
function dictionaryOf(sending: Sending): string | undefined {
  const { request, file, lifetime, status, vary } = sending;
  const takesPart =
    file.metadata.compressible && lifetime?.endsWith('immutable') && status === undefined && !vary;
  return takesPart && !sending.isUntrusted ? useAsDictionary(request.address.sent, file.name) : undefined;
}

/** What an adapter needs of a site. A facade puts its own in between, to reword requests and outcomes. */
export type Answerer = Pick<Site, 'answer'>;

/** Answers requests for the files under one root. */
export class Site {
  readonly #settings: SiteSettings;
  readonly #store: FileStore;
  readonly #caching: Caching;
  /** The options that have been warned of. */
  readonly #absentPages = new Set<string>();

  constructor(settings: SiteSettings) {
    this.#settings = settings;
    this.#store = new FileStore(settings.files);
    this.#caching = new Caching(settings, this.#store);
  }

  /** The outcome of a request; at once for a trusted file in memory, or a trusted miss. It never throws or rejects. */
  answer(request: SiteRequest, app: AppResponse): MaybeAsync<Outcome> {
    if (request.method === 'GET' || request.method === 'HEAD') return this.#try({ request, app, retries: 0 });
    return this.#settings.fallthrough ? { kind: 'next' } : statusReply(request, 405, { Allow: 'GET, HEAD' });
  }

  #try(attempt: Attempt): MaybeAsync<Outcome> {
    try {
      const outcome = this.#route(attempt);
      return isPending(outcome) ? outcome.catch((error) => this.#recover(attempt, error)) : outcome;
    } catch (error) {
      return this.#recover(attempt, error);
    }
  }

  /** What was known of a file may be out of date by the time that its bytes are needed. */
  async #recover({ request, app, retries, file }: Attempt, error: unknown): Promise<Outcome> {
    app.withdraw();
    if (!isChange(error)) {
      const { syscall, status } = Object(error);
      return { kind: 'error', error: syscall && !status ? diskError(500, error as Error) : error };
    }
    if (retries === MAX_RETRIES) return { kind: 'error', error: statusError(503, error) };
    if (file) this.#store.distrust(file);
    if (retries > 0) await pause(retries * RETRY_STEP_MS);
    return this.#try({ request, app, retries: retries + 1 });
  }

  #find({ headers, address }: SiteRequest, name: string, isAsked: boolean): MaybeAsync<Route> {
    const settings = this.#settings;
    // A URL that has its slash already was rewritten, and a redirect would never end.
    const isRewritten = settings.bareFolder.startsWith('redirect') && rawPathOf(address.sent).endsWith('/');
    const bareFolder = isRewritten ? 'index' : settings.bareFolder;
    const acceptEncoding = textOf(headers['accept-encoding']);
    return findRoute(
      this.#store,
      { settings, acceptEncoding, bareFolder, address: isAsked ? address : undefined },
      name,
    );
  }

  #route(attempt: Attempt): MaybeAsync<Outcome> {
    const { request } = attempt;
    const { sent, path } = request.address;
    if (isRefusedAddress(request.address)) return this.#miss(attempt, 400);
    if (!NEEDS_PARSING.test(path)) {
      const known = this.#store.trusted(path);
      if (known) return this.#send(attempt, known);
      // Most of an API's requests. Only an error would tell a refused name from a missing one.
      if (this.#settings.fallthrough && this.#store.isInMissingFolder(path)) return this.#miss(attempt, 404);
    }
    const name = fileNameOf(path, this.#settings);
    if (typeof name === 'number') return this.#miss(attempt, name);
    attempt.name = name;
    return andThen(this.#find(request, name, true), (route) => {
      if (typeof route === 'object') return this.#send(attempt, route);
      if (route === 'missing') return this.#miss(attempt, 404);
      const asked = rawPathOf(sent);
      const target = route === 'folder' ? `${asked}/` : route(asked);
      // The spelling may be a rewrite's, which the client cannot mend.
      if (target === asked) return this.#miss(attempt, 404);
      return statusReply(request, 301, { Location: locationOf(sent, target) });
    });
  }

  #miss(attempt: Attempt, status: number): MaybeAsync<Outcome> {
    const settings = this.#settings;
    const { request, name } = attempt;
    const { pages, vary } = pagesForMiss(settings, request);
    if (!vary && settings.fallthrough) return NEXT;
    const tryPages = ([page, ...others]: MissingPage[]): MaybeAsync<Outcome> => {
      if (page)
        return andThen(this.#find(request, page.name, false), (route) => {
          if (typeof route === 'object') return this.#send(attempt, route, page, vary);
          this.#warnOfAbsent(page);
          return tryPages(others);
        });
      // A cache that stored the miss must not give it to a browser that would get the page.
      const missVary = vary && settings.policy.vary ? mergeVary('Accept-Encoding', vary) : vary;
      if (settings.fallthrough) return { kind: 'next', vary: missVary };
      const isExplained = settings.explainsMisses && name !== undefined;
      return andThen(isExplained ? reasonForMiss(this.#store, settings, name) : undefined, (reason) => ({
        kind: 'error',
        error: reason ? diskError(status, reason) : statusError(status),
        vary: missVary,
      }));
    };
    return tryPages(pages);
  }

  #warnOfAbsent({ name, status }: MissingPage): void {
    const option = status ? 'notFound' : 'fallback';
    if (!this.#settings.warnsOfAbsentPages || this.#absentPages.has(option)) return;
    this.#absentPages.add(option);
    process.emitWarning(
      `mimewise: the ${option} page ${this.#store.root.pathOf(name)} does not exist. Give its name inside the root, such as '${status ? '404' : 'index'}.html'`,
    );
  }

  #send(attempt: Attempt, file: ServedFile, page?: MissingPage, vary?: string): MaybeAsync<Outcome> {
    const settings = this.#settings;
    const { request, app, retries } = attempt;
    attempt.file = file;
    this.#store.use(file);
    return andThen(this.#caching.lifetimeOf(file, request.address.sent), (usual: Lifetime) => {
      // It has to run before the preconditions, since it may set validators or a status.
      if (settings.files.keepsStats)
        app.setHeaders(this.#store.root.pathOf(file.name), file.stats as FileStats);
      const choices = app.choices();
      const status = choices.status ?? page?.status;
      const sending: Sending = {
        settings,
        request,
        file,
        lifetime: usual && (page || (status ?? 200) >= 300) ? REVALIDATE : usual,
        app: choices,
        status,
        vary,
        isUntrusted: [settings.policy, choices.policy].some(
          (policy) =>
            policy?.untrusted && isUntrusted(policy, urlsOf(attempt, file), file.metadata.contentType),
        ),
        dictionary: undefined,
        isFresh: retries > 0,
      };
      if (settings.dictionaries) sending.dictionary = dictionaryOf(sending);
      return andThen(replyWithFile(this.#store, sending), (made) => {
        if (!made.isFile) app.withdraw();
        return made;
      });
    });
  }
}
