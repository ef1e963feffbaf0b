// From the file that was found to its reply: its lifetime, the app's say, whether it is trusted, and its variants.
import { essence } from '@mimewise/core';
import type { FileStats, ServedFile } from '../../files/store.ts';
import { isCompressibleType } from '../../policy/decide.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { isUntrusted } from '../../policy/security/protection.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { AppChoices, Reply } from '../exchange.ts';
import type { Match, RequestContext } from '../request-context.ts';
import { withoutCacheLifetimes } from '../resolve/fallback-pages.ts';
import type { Variant } from '../resolve/variants.ts';
import { withChosenHeaders } from '../send-options.ts';
import { contentNameOf } from '../served-file.ts';
import { type CacheControl, REVALIDATE } from './cache-control.ts';
import { useAsDictionary } from './dictionaries.ts';
import { replyWithFile } from './reply.ts';
import { describesFile } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';

const FOUND: Reply = { kind: 'reply', status: 200, headers: {}, body: undefined, isFile: true };

/** The URLs that `untrusted` is asked about: the request's as sent and as routed, and the file's own and real one. */
function urlsOf({ request: { address }, name = '' }: RequestContext, file: ServedFile): string[] {
  const { sent, mount, path } = address;
  const own = [file.name, file.snapshot.rest].map(
    (name) => mount + name.replace(/[%?#]/g, encodeURIComponent),
  );
  // Where the mount is not known, only the URL as sent leads to an index file or an added extension.
  const added = name !== '' && file.name.startsWith(name) ? file.name.slice(name.length) : '';
  return [sent, mount + path, ...own, added ? rawPathOf(sent) + added : sent];
}

/** Whether the route, this mount or earlier middleware takes a file for an upload. */
function isUpload(attempt: RequestContext, choices: AppChoices, file: ServedFile): boolean {
  if (attempt.chosen?.untrusted) return true;
  const [own, earlier] = [attempt.settings.policy, choices.policy];
  if (!own.untrusted && !earlier?.untrusted) return false;
  const urls = urlsOf(attempt, file);
  return [own, earlier].some((policy) => policy && isUntrusted(policy, urls, file.metadata.contentType));
}

/** Only what never changes under its name, and was not written by strangers, may serve as part of another file. */
function dictionaryOf(sending: ResponseContext): string | undefined {
  const { request, file, lifetime, status, vary } = sending;
  const takesPart =
    file.metadata.compressible && lifetime?.endsWith('immutable') && status === undefined && !vary;
  return takesPart && !sending.isUntrusted ? useAsDictionary(request.address.sent, file.name) : undefined;
}

/** The cache keeps the original, and the app may change what it is given, the dates too. */
function copyOfStats(stats: FileStats): FileStats {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(stats)), stats);
  for (const name of ['atime', 'mtime', 'ctime', 'birthtime'] as const)
    if (Object.hasOwn(stats, name))
      copy[name] = new (stats[name].constructor as DateConstructor)(stats[name]);
  return copy;
}

/** It comes before the preconditions, since `setHeaders` may set validators or a status. */
function askApp({ settings, request, app }: RequestContext, { release, file, page }: Match): AppChoices {
  const earlier = page && app.choices().headers;
  if (settings.files.keepsStats)
    app.setHeaders(release.store.root.pathOf(file.name), copyOfStats(file.stats as FileStats));
  const choices = app.choices();
  if (!earlier) return choices;
  const isPublic = request.headers.authorization === undefined;
  return { ...choices, headers: withoutCacheLifetimes(choices.headers, earlier, isPublic) };
}

function responseContextOf(attempt: RequestContext, match: Match, usual: CacheControl): ResponseContext {
  const { settings, request, chosen, retries } = attempt;
  const { file, page } = match;
  const app = askApp(attempt, match);
  const status = app.status ?? page?.status;
  const lifetime = usual && (page || (status ?? 200) >= 300) ? REVALIDATE : usual;
  const type = chosen?.type && essence(chosen.type);
  const isCompressible = !!type && isCompressibleType(type, settings.policy, request.address.sent) === true;
  return {
    settings,
    request,
    file,
    lifetime,
    app: chosen
      ? { ...app, headers: withChosenHeaders(app.headers, chosen, attempt.name ?? '', lifetime, file) }
      : app,
    status,
    vary: isCompressible && settings.policy.vary ? 'Accept-Encoding' : match.vary,
    isCompressible,
    isUntrusted: isUpload(attempt, app, file),
    dictionary: undefined,
    isFresh: retries > 0,
  };
}

/** Puts a variant in the place of the file, if the client asks for one. */
function negotiateType(
  attempt: RequestContext,
  { release, page }: Match,
  sending: ResponseContext,
): MaybeAsync<void> {
  const { settings, request, chosen } = attempt;
  const { variants, fallback } = settings;
  const { file, app } = sending;
  if (
    !variants ||
    chosen ||
    page ||
    sending.isUntrusted ||
    contentNameOf(file) === fallback ||
    describesFile(app)
  )
    return undefined;
  const looked = variants.of(release.store, file);
  // If the variants are unknown for now, the original is sent, and no cache may keep it in their place.
  const withoutVariants = (): Variant[] => {
    sending.vary = 'Accept';
    sending.lifetime &&= REVALIDATE;
    return [];
  };
  return andThen(isPending(looked) ? looked.catch(withoutVariants) : looked, (found: Variant[]) => {
    const trusted = found.filter((variant) => !isUpload(attempt, app, variant.file));
    if (trusted.length === 0) return;
    sending.vary = 'Accept';
    sending.file = variants.choose(file, trusted, request.headers.accept ?? '');
    attempt.file = sending.file;
    if (sending.file === file) return;
    release.store.use(sending.file);
    request.trace?.note('variant');
    if (sending.file.isSettling && sending.lifetime?.endsWith('immutable')) sending.lifetime = REVALIDATE;
  });
}

/** Answers a request with the file that was found for it; at once, if all that it needs is in memory. */
export function serveMatch(attempt: RequestContext, match: Match): MaybeAsync<Reply> {
  const { settings, request, app, chosen } = attempt;
  const { release, file } = match;
  if (attempt.isProbe) return FOUND;
  attempt.file = file;
  release.store.use(file);
  request.trace?.note(match.page && (match.page.status ? 'not-found page' : 'fallback page'));
  const reply = (sending: ResponseContext): MaybeAsync<Reply> => {
    if (settings.dictionaries && !chosen) sending.dictionary = dictionaryOf(sending);
    return andThen(replyWithFile(release, sending), (made) => {
      if (!made.isFile) app.rollback();
      return made;
    });
  };
  return andThen(
    release.caching.cacheControlOf(file, chosen ? undefined : request.address.sent),
    (usual: CacheControl) => {
      const sending = responseContextOf(attempt, match, usual);
      return andThen(negotiateType(attempt, match, sending), () => reply(sending));
    },
  );
}
