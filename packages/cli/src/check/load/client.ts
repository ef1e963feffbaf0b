// The HTTP client of `mimewise check`: redirects, cookies, logins, retries and the limits on time.
import { STATUS_CODES } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { counted, formatSeconds } from '../../text.ts';
import type { Limits } from '../limits.ts';
import { type Headers, retryAfterOf } from './headers.ts';
import { Throttle } from './throttle.ts';
import { type Message, type ReadLimit, Transport } from './transport.ts';

/** A response, with its body as sent. */
export interface RawResponse extends Message {
  /** The final URL after redirects. */
  url: URL;
  /** The responses that redirected to `url`, in order. */
  redirects: { url: URL; headers: Headers }[];
}

/** The reason why a request got no response. A `foreign` URL is on an origin that may not be contacted. */
export type Failure =
  | { failure: 'network' | 'redirect' | 'timeout' | 'deadline' | 'rate-limit'; reason: string }
  | { failure: 'foreign'; reason: string; url: URL };

/** Returns the headers of a request, given the first URL and those that it has redirected to so far. */
export type RequestHeaders = (urls: URL[]) => Record<string, string>;

/** What is known about an origin that may be contacted. */
interface Origin {
  /** The user's own headers, by lower-case name. */
  headers: Record<string, string>;
  /** Some servers keep redirecting until they get their cookie back. */
  cookies: Map<string, string>;
  throttle: Throttle;
  /** The latest URL that was answered, with the headers that it was requested with. */
  lastAnswered?: [url: URL, headers: Record<string, string>];
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_RETRY_AFTER_MS = 60_000;
const MAX_COOKIES = 50;
const REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'the server closed the connection',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the host name could not be looked up',
  EPROTO: 'TLS failed; the server may speak plain http',
  HPE_INVALID_CONSTANT: 'the response is not HTTP',
};

/** Describes a failure, or a response by its status. */
export function reasonOf(result: Message | Failure): string {
  return 'failure' in result ? result.reason : `${result.status} ${STATUS_CODES[result.status] ?? ''}`.trim();
}

// nginx's `limit_req` and `limit_conn` answer with 503 by default.
const asksToWait = (result: Message | Failure): boolean =>
  'status' in result && [429, 503].includes(result.status);

/** Whether a rate limit may be the cause. Some are set to answer with 403, or to close the connection. */
function isRefusal(result: Message | Failure): boolean {
  return 'failure' in result
    ? result.reason === REASONS.ECONNRESET
    : result.status === 403 || asksToWait(result);
}

function basicAuthorization({ username, password }: URL): Record<string, string> {
  const login = Buffer.from(decodeLeniently(`${username}:${password}`)).toString('base64');
  return username ? { authorization: `Basic ${login}` } : {};
}

function keepCookies({ cookies }: Origin, lines: string[]): void {
  for (const line of lines) {
    const [, pair, name] = /^(([!-:<>-~]+)=[ -:<-~]{0,4096})(?:;|$)/.exec(line) ?? [];
    if (pair && name && (cookies.has(name) || cookies.size < MAX_COOKIES)) cookies.set(name, pair);
  }
}

/** Returns the `Cookie` header: the user's cookies, except those that the server has replaced, and then the server's. */
function cookieOf({ headers, cookies }: Origin): string {
  const given = headers.cookie?.split(/;\s*/).filter((pair) => !cookies.has(pair.split('=')[0] ?? '')) ?? [];
  return [...given, ...cookies.values()].join('; ');
}

/** Sends GET requests to the allowed origins only, within the limits on time, size and redirects. */
export class Client {
  readonly #limits: Limits;
  readonly #deadline: number;
  readonly #origins = new Map<string, Origin>();
  readonly #transport = new Transport();

  /** `headers`, and a login in `start`, are sent only to the origin of `start`. */
  constructor(start: URL, headers: Record<string, string>, origins: string[], limits: Limits) {
    this.#limits = limits;
    this.#deadline = performance.now() + limits.totalMs;
    for (const origin of [start.origin, ...origins])
      this.#origins.set(origin, {
        headers: origin === start.origin ? { ...basicAuthorization(start), ...headers } : {},
        cookies: new Map(),
        throttle: new Throttle(limits.retryMs),
      });
  }

  /** Whether a URL's origin may be contacted. */
  allows(url: URL): boolean {
    return this.#origins.has(url.origin);
  }

  /** Requests a URL and follows its redirects. It never rejects. */
  async get(first: URL, headersFor: RequestHeaders, readLimit: ReadLimit): Promise<RawResponse | Failure> {
    const redirects: RawResponse['redirects'] = [];
    let url = first;
    while (redirects.length <= this.#limits.redirects) {
      const origin = this.#origins.get(url.origin);
      if (!origin) return { failure: 'foreign', reason: `redirects to ${url.href}`, url };
      const headers = headersFor([...redirects.map((redirect) => redirect.url), url]);
      const response = await this.#getWithRetries(origin, url, headers, readLimit);
      if ('failure' in response) return response;
      const [location] = response.headers.location ?? [];
      if (!REDIRECTS.includes(response.status) || location === undefined)
        return { ...response, url, redirects };
      // Node decodes headers as Latin-1, but browsers decode Location as UTF-8.
      const target = Buffer.from(location, 'latin1').toString();
      const next = URL.canParse(target, url.href) ? new URL(target, url) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        return { failure: 'redirect', reason: `redirects to "${target}", which is not an http URL` };
      next.hash = next.username = next.password = '';
      redirects.push({ url, headers: response.headers });
      url = next;
    }
    const isLoop = redirects.some((redirect) => redirect.url.href === url.href);
    const tooMany = `more than ${counted(this.#limits.redirects, 'redirect')}`;
    return { failure: 'redirect', reason: isLoop ? 'redirects in a loop' : tooMany };
  }

  /** Closes the connections that were kept alive. */
  close(): void {
    this.#transport.close();
  }

  /** Requests a URL, and repeats the request ever more slowly while a rate limit may be what refuses it. */
  async #getWithRetries(
    origin: Origin,
    url: URL,
    headers: Record<string, string>,
    readLimit: ReadLimit,
  ): Promise<Message | Failure> {
    for (let isRetry = false, waited = 0; ; isRetry = true) {
      const interval = await origin.throttle.acquire(this.#deadline);
      if (interval === undefined) return this.#deadlineFailure();
      const response = await this.#exchange(origin, url, headers, readLimit);
      const isRefused =
        isRefusal(response) && (isRetry || asksToWait(response) || (await this.#refusesOtherUrls(origin)));
      if (!isRefused) {
        origin.throttle.accepted(interval, isRetry);
        if ('status' in response && response.status < 400) origin.lastAnswered = [url, headers];
        return response;
      }
      const retryAfter = 'failure' in response ? 0 : retryAfterOf(response.headers) * 1000;
      if (retryAfter > MAX_RETRY_AFTER_MS || !origin.throttle.refused(interval, waited, retryAfter)) {
        const isLimited =
          ('status' in response && response.status === 429) || (await this.#refusesOtherUrls(origin));
        return isLimited ? { failure: 'rate-limit', reason: reasonOf(response) } : response;
      }
      waited = retryAfter;
    }
  }

  /** Whether a URL that worked is refused as well. It is requested twice, since a strict limit may let one through. */
  async #refusesOtherUrls(origin: Origin): Promise<boolean> {
    const { lastAnswered } = origin;
    for (let count = 0; lastAnswered && count < 2; count++)
      if (isRefusal(await this.#exchange(origin, ...lastAnswered, () => 0))) return true;
    return false;
  }

  async #exchange(
    origin: Origin,
    url: URL,
    headers: Record<string, string>,
    readLimit: ReadLimit,
  ): Promise<Message | Failure> {
    const { requestMs } = this.#limits;
    const remainingMs = Math.ceil(this.#deadline - performance.now());
    const timeoutFailure: Failure =
      remainingMs < requestMs
        ? this.#deadlineFailure()
        : { failure: 'timeout', reason: `no response within ${formatSeconds(requestMs / 1000)}` };
    if (remainingMs <= 0) return timeoutFailure;
    const signal = AbortSignal.timeout(Math.min(remainingMs, requestMs));
    const cookie = cookieOf(origin);
    try {
      const allHeaders = { ...headers, ...origin.headers, ...(cookie && { cookie }) };
      const response = await this.#transport.get(url, allHeaders, readLimit, signal);
      keepCookies(origin, response.headers['set-cookie'] ?? []);
      return response.end === 'timeout' && timeoutFailure.failure === 'deadline' ? timeoutFailure : response;
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      return signal.aborted
        ? timeoutFailure
        : { failure: 'network', reason: REASONS[code] ?? (message || code) };
    }
  }

  #deadlineFailure(): Failure {
    const limit = formatSeconds(this.#limits.totalMs / 1000);
    return { failure: 'deadline', reason: `the run reached its limit of ${limit}` };
  }
}
