// Prepares a found file for `reply.ts`: it chooses Cache-Control, runs `setHeaders`, checks `untrusted` and selects a
// variant.
import type { OutgoingHttpHeaders } from 'node:http';
import { inspect } from 'node:util';
import { essence } from '@mimewise/core';
import type { FileStats, ServedFile } from '../../files/store.ts';
import { isCompressibleType } from '../../policy/decide.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { isUntrusted } from '../../policy/security/protection.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import { ANSWERED, type AppChoices, type Outcome, type Reply } from '../exchange.ts';
import type { Match, RequestContext } from '../request-context.ts';
import { withoutCachingDirectives } from '../resolve/fallback-pages.ts';
import type { Variant } from '../resolve/variants.ts';
import { withSendHeaders } from '../send-options.ts';
import { contentNameOf, isHtml } from '../served-file.ts';
import { type CacheControl, FOREVER, REVALIDATE } from './cache-control.ts';
import { useAsDictionary } from './dictionaries.ts';
import { BODILESS_STATUSES, replyWithFile } from './reply.ts';
import { describesFile } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';
import { readHtml, replyWithHtml } from './transform-html.ts';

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
 * status. `earlier` are the headers that middleware had set before a fallback page was chosen.
 */
function runSetHeaders(
  { settings, request, app }: RequestContext,
  { release, file }: Match,
  earlier: OutgoingHttpHeaders | undefined,
): AppChoices {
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
  earlier: OutgoingHttpHeaders | undefined,
): ResponseContext {
  const { settings, request, sendArgs, retries } = context;
  const { file, page } = match;
  const app = runSetHeaders(context, match, earlier);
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
  { release, page, isByHash }: Match,
  response: ResponseContext,
): MaybeAsync<void> {
  const { settings, request, sendArgs } = context;
  const { variants, fallback } = settings;
  const { file, app } = response;
  if (
    !variants ||
    sendArgs ||
    page ||
    // The hash does not cover a variant, whose edits would go unnoticed for a year.
    isByHash ||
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

/** Builds the reply for a file. `html`, if given, is sent in its place. */
function respond(
  context: RequestContext,
  match: Match,
  earlier: OutgoingHttpHeaders | undefined,
  html?: string,
): MaybeAsync<Reply> {
  const { settings, request, app, sendArgs } = context;
  const { release, file, isByHash } = match;
  const reply = (response: ResponseContext): MaybeAsync<Reply> => {
    if (settings.dictionaries && !sendArgs && !isByHash) response.dictionary = dictionaryOf(response);
    return andThen(replyWithFile(release, response), (result) => {
      if (!result.isFile) app.rollback();
      return result;
    });
  };
  const cacheControl =
    isByHash && settings.cacheControl
      ? FOREVER
      : release.caching.cacheControlOf(file, sendArgs ? undefined : request.address.sent);
  return andThen(cacheControl, (baseCacheControl: CacheControl) => {
    const response = responseContextOf(context, match, baseCacheControl, earlier);
    if (html !== undefined && !BODILESS_STATUSES.includes(response.status ?? 200))
      return replyWithHtml(response, html, app.choices().headers['cache-control'] !== undefined);
    return andThen(negotiateType(context, match, response), () => reply(response));
  });
}

/** Whether `transformHtml` applies to a file. A route that sends it as a download or as another type wants its bytes. */
function isTransformed(context: RequestContext, { file }: Match): boolean {
  const { download, type } = context.sendArgs ?? {};
  if (!isHtml(file) || download || (type && !/html/i.test(essence(type) as string))) return false;
  return !isUntrustedFile(context, context.app.choices(), file);
}

async function respondTransformed(
  context: RequestContext,
  match: Match,
  earlier: OutgoingHttpHeaders | undefined,
): Promise<Outcome> {
  const { settings, app } = context;
  const source = await readHtml(context, match);
  let html: unknown;
  try {
    html = settings.transformHtml && (await app.callTransform?.(settings.transformHtml, source));
    if (html === ANSWERED) return ANSWERED;
    if (html !== undefined && typeof html !== 'string')
      throw new TypeError(
        `staticAssets: transformHtml must return a string or undefined, not ${inspect(html, { depth: -1 })}`,
      );
  } catch (error) {
    // The error is not rethrown, since the app's own ENOENT would be taken for a change of the file and retried.
    // Express would take a value such as undefined or 'route' for no error at all.
    return {
      kind: 'error',
      error: Object(error) === error ? error : new Error(`transformHtml threw ${inspect(error)}`),
    };
  }
  return respond(context, match, earlier, html);
}

/** Builds the outcome for the file that was found, synchronously if everything that it needs is in memory. */
export function serveMatch(context: RequestContext, match: Match): MaybeAsync<Outcome> {
  const { settings, request, app } = context;
  const { release, file, page } = match;
  if (context.isProbe) return PROBE_REPLY;
  context.file = file;
  release.store.use(file);
  request.trace?.note(page && (page.status ? 'not-found page' : 'fallback page'));
  const earlier = page && app.choices().headers;
  return settings.transformHtml && isTransformed(context, match)
    ? respondTransformed(context, match, earlier)
    : respond(context, match, earlier);
}
