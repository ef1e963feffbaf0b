// Prepares a found file for `reply.ts`: it chooses Cache-Control, runs `setHeaders`, checks `untrusted` and selects a
// variant.
import { essence } from '@mimewise/core';
import type { FileStats, ServedFile } from '../../files/store.ts';
import { isCompressibleType } from '../../policy/decide.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { isUntrusted } from '../../policy/security/protection.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { AppChoices, Reply } from '../exchange.ts';
import type { Match, RequestContext } from '../request-context.ts';
import { withoutCachingDirectives } from '../resolve/fallback-pages.ts';
import type { Variant } from '../resolve/variants.ts';
import { withSendHeaders } from '../send-options.ts';
import { contentNameOf } from '../served-file.ts';
import { type CacheControl, REVALIDATE } from './cache-control.ts';
import { useAsDictionary } from './dictionaries.ts';
import { replyWithFile } from './reply.ts';
import { describesFile } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';

const PROBE_REPLY: Reply = { kind: 'reply', status: 200, headers: {}, body: undefined, isFile: true };

/**
 * Returns the URLs to test against `untrusted`: the request's as sent and as routed, and the file's before and after
 * resolving symlinks.
 */
function urlsOf({ request: { address }, name = '' }: RequestContext, file: ServedFile): string[] {
  const { sent, mount, path } = address;
  const own = [file.name, file.snapshot.rest].map(
    (name) => mount + name.replace(/[%?#]/g, encodeURIComponent),
  );
  // If the mount point is unknown, the full URL of an index file or an added extension can only be built from the URL
  // as sent.
  const added = name !== '' && file.name.startsWith(name) ? file.name.slice(name.length) : '';
  return [sent, mount + path, ...own, added ? rawPathOf(sent) + added : sent];
}

/** Whether the route, this mount or earlier middleware marks a file as `untrusted`. */
function isUntrustedFile(context: RequestContext, choices: AppChoices, file: ServedFile): boolean {
  if (context.sendArgs?.untrusted) return true;
  const [own, earlier] = [context.settings.policy, choices.policy];
  if (!own.untrusted && !earlier?.untrusted) return false;
  const urls = urlsOf(context, file);
  return [own, earlier].some((policy) => policy && isUntrusted(policy, urls, file.metadata.contentType));
}

/**
 * Returns the file's Use-As-Dictionary value. Only an immutable, trusted file qualifies, since its bytes become part of
 * another file.
 */
function dictionaryOf(response: ResponseContext): string | undefined {
  const { request, file, cacheControl, status, vary } = response;
  const isEligible =
    file.metadata.compressible && cacheControl?.endsWith('immutable') && status === undefined && !vary;
  return isEligible && !response.isUntrusted ? useAsDictionary(request.address.sent, file.name) : undefined;
}

/** Copies the cached stats and their dates, because `setHeaders` may modify what it receives. */
function copyOfStats(stats: FileStats): FileStats {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(stats)), stats);
  for (const name of ['atime', 'mtime', 'ctime', 'birthtime'] as const)
    if (Object.hasOwn(stats, name))
      copy[name] = new (stats[name].constructor as DateConstructor)(stats[name]);
  return copy;
}

/**
 * Runs `setHeaders` and returns the app's choices. It runs before the preconditions, since it may set validators or a
 * status.
 */
function runSetHeaders(
  { settings, request, app }: RequestContext,
  { release, file, page }: Match,
): AppChoices {
  const earlier = page && app.choices().headers;
  if (settings.files.keepsStats)
    app.setHeaders(release.store.root.pathOf(file.name), copyOfStats(file.stats as FileStats));
  const choices = app.choices();
  if (!earlier) return choices;
  const isPublic = request.headers.authorization === undefined;
  return { ...choices, headers: withoutCachingDirectives(choices.headers, earlier, isPublic) };
}

function responseContextOf(
  context: RequestContext,
  match: Match,
  baseCacheControl: CacheControl,
): ResponseContext {
  const { settings, request, sendArgs, retries } = context;
  const { file, page } = match;
  const app = runSetHeaders(context, match);
  const status = app.status ?? page?.status;
  const cacheControl = baseCacheControl && (page || (status ?? 200) >= 300) ? REVALIDATE : baseCacheControl;
  const type = sendArgs?.type && essence(sendArgs.type);
  const isCompressible = !!type && isCompressibleType(type, settings.policy, request.address.sent) === true;
  return {
    settings,
    request,
    file,
    cacheControl,
    app: sendArgs
      ? { ...app, headers: withSendHeaders(app.headers, sendArgs, context.name ?? '', cacheControl, file) }
      : app,
    status,
    vary: isCompressible && settings.policy.vary ? 'Accept-Encoding' : match.vary,
    isCompressible,
    isUntrusted: isUntrustedFile(context, app, file),
    dictionary: undefined,
    wasJustChecked: retries > 0,
  };
}

/** Replaces the response's file with one of its variants, if the Accept header asks for one. */
function negotiateType(
  context: RequestContext,
  { release, page }: Match,
  response: ResponseContext,
): MaybeAsync<void> {
  const { settings, request, sendArgs } = context;
  const { variants, fallback } = settings;
  const { file, app } = response;
  if (
    !variants ||
    sendArgs ||
    page ||
    response.isUntrusted ||
    contentNameOf(file) === fallback ||
    describesFile(app)
  )
    return undefined;
  const lookup = variants.of(release.store, file);
  // If the variants cannot be looked up now, the original is sent, and caches must revalidate it so that it does not
  // hide them.
  const withoutVariants = (): Variant[] => {
    response.vary = 'Accept';
    response.cacheControl &&= REVALIDATE;
    return [];
  };
  return andThen(isPending(lookup) ? lookup.catch(withoutVariants) : lookup, (found: Variant[]) => {
    const trusted = found.filter((variant) => !isUntrustedFile(context, app, variant.file));
    if (trusted.length === 0) return;
    response.vary = 'Accept';
    response.file = variants.choose(file, trusted, request.headers.accept ?? '');
    context.file = response.file;
    if (response.file === file) return;
    release.store.use(response.file);
    request.trace?.note('variant');
    if (response.file.isRecentlyChanged && response.cacheControl?.endsWith('immutable'))
      response.cacheControl = REVALIDATE;
  });
}

/** Builds the reply for the file that was found, synchronously if everything that it needs is in memory. */
export function serveMatch(context: RequestContext, match: Match): MaybeAsync<Reply> {
  const { settings, request, app, sendArgs } = context;
  const { release, file } = match;
  if (context.isProbe) return PROBE_REPLY;
  context.file = file;
  release.store.use(file);
  request.trace?.note(match.page && (match.page.status ? 'not-found page' : 'fallback page'));
  const reply = (response: ResponseContext): MaybeAsync<Reply> => {
    if (settings.dictionaries && !sendArgs) response.dictionary = dictionaryOf(response);
    return andThen(replyWithFile(release, response), (result) => {
      if (!result.isFile) app.rollback();
      return result;
    });
  };
  return andThen(
    release.caching.cacheControlOf(file, sendArgs ? undefined : request.address.sent),
    (baseCacheControl: CacheControl) => {
      const response = responseContextOf(context, match, baseCacheControl);
      return andThen(negotiateType(context, match, response), () => reply(response));
    },
  );
}
