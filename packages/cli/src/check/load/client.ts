// The HTTP client of `mimewise check`. It avoids `fetch`, which decompresses bodies with no limit on their size.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { unescape as decodeLeniently } from 'node:querystring';
import { counted, formatSeconds } from '../../text.ts';
import type { Limits } from '../limits.ts';
import type { Headers } from './headers.ts';

/** A response, with its body as sent. */
export interface RawResponse {
  /** The final URL after redirects. */
  url: URL;
  status: number;
  headers: Headers;
  raw: Buffer;
  /** Why reading stopped: the body ended, enough was read, time ran out, or the connection broke. */
  end: 'complete' | 'enough' | 'timeout' | 'broken';
}

/** The reason why a request got no response. A `foreign` URL is on an origin that may not be contacted. */
export type Failure =
  | { failure: 'network' | 'redirect' | 'timeout' | 'deadline'; reason: string }
  | { failure: 'foreign'; reason: string; url: URL };

/** Returns how many bytes of the body to read, given the response's headers. */
export type ReadLimit = (headers: Headers) => number;

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_COOKIES = 50;
const REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'the server closed the connection',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the host name could not be looked up',
  EPROTO: 'TLS failed; the server may speak plain http',
  HPE_INVALID_CONSTANT: 'the answer is not HTTP',
};

/** Sends GET requests to the allowed origins only, within the limits on time, size and redirects. */
export class Client {
  readonly #limits: Limits;
  readonly #deadline: number;
  /** The cookies of each allowed origin. Some servers keep redirecting until they get their cookie back. */
  readonly #cookies: Map<string, Map<string, string>>;
  readonly #start: URL;
  readonly #agents = {
    http: new http.Agent({ keepAlive: true }),
    https: new https.Agent({ keepAlive: true }),
  };

  /** Credentials in `start` are sent only to the origin of `start`. */
  constructor(start: URL, origins: string[], limits: Limits) {
    this.#start = start;
    this.#limits = limits;
    this.#deadline = performance.now() + limits.totalMs;
    this.#cookies = new Map([start.origin, ...origins].map((origin) => [origin, new Map()]));
  }

  /** Whether a URL's origin may be contacted. */
  allows(url: URL): boolean {
    return this.#cookies.has(url.origin);
  }

  /** Requests a URL and follows its redirects. It never rejects. */
  async get(
    first: URL,
    headers: Record<string, string>,
    readLimit: ReadLimit,
  ): Promise<RawResponse | Failure> {
    const visited = new Set<string>();
    let url = first;
    for (let count = 0; count <= this.#limits.redirects; count++) {
      if (!this.allows(url)) return { failure: 'foreign', reason: `redirects to ${url.href}`, url };
      visited.add(url.href);
      const response = await this.#exchange(url, headers, readLimit);
      if ('failure' in response) return response;
      const [location] = response.headers.location ?? [];
      if (!REDIRECTS.includes(response.status) || location === undefined) return response;
      // Node decodes headers as Latin-1, but browsers decode Location as UTF-8.
      const target = Buffer.from(location, 'latin1').toString();
      const next = URL.canParse(target, url.href) ? new URL(target, url) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        return { failure: 'redirect', reason: `redirects to "${target}", which is no http URL` };
      next.hash = next.username = next.password = '';
      url = next;
    }
    const tooMany = `more than ${counted(this.#limits.redirects, 'redirect')}`;
    return { failure: 'redirect', reason: visited.has(url.href) ? 'redirects in a loop' : tooMany };
  }

  /** Closes the connections that were kept alive. */
  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #exchange(
    url: URL,
    headers: Record<string, string>,
    readLimit: ReadLimit,
  ): Promise<RawResponse | Failure> {
    const { requestMs, totalMs } = this.#limits;
    const remainingMs = Math.ceil(this.#deadline - performance.now());
    const timeoutFailure: Failure =
      remainingMs < requestMs
        ? { failure: 'deadline', reason: `the run's ${formatSeconds(totalMs / 1000)} were over` }
        : { failure: 'timeout', reason: `no answer in ${formatSeconds(requestMs / 1000)}` };
    if (remainingMs <= 0) return timeoutFailure;
    const signal = AbortSignal.timeout(Math.min(remainingMs, requestMs));
    const send = (): Promise<IncomingMessage> => this.#send(url, headers, signal);
    try {
      // The request is retried once, because a server may close an idle connection just as it is reused.
      const response = await send().catch((error: NodeJS.ErrnoException) =>
        error.code === 'ECONNRESET' ? send() : Promise.reject(error),
      );
      const { statusCode: status = 0, headersDistinct: received } = response;
      this.#keepCookies(url, received);
      const limit = status >= 200 && status < 300 ? readLimit(received) : 0;
      const body = await readBody(response, limit, signal);
      if (body.end === 'timeout' && timeoutFailure.failure === 'deadline') return timeoutFailure;
      return { url, status, headers: received, ...body };
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      return signal.aborted
        ? timeoutFailure
        : { failure: 'network', reason: REASONS[code] ?? (message || code) };
    }
  }

  #send(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<IncomingMessage> {
    const { origin, username, password } = this.#start;
    const cookie = [...(this.#cookies.get(url.origin)?.values() ?? [])].join('; ');
    const isSecure = url.protocol === 'https:';
    const options = {
      agent: this.#agents[isSecure ? 'https' : 'http'],
      headers: { ...headers, ...(cookie && { Cookie: cookie }) },
      auth: url.origin === origin && username ? decodeLeniently(`${username}:${password}`) : undefined,
      // Browsers accept larger and more malformed headers than Node does by default.
      maxHeaderSize: 262_144,
      insecureHTTPParser: true,
    };
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const request = (isSecure ? https : http).get(url, options, resolve);
      // The `signal` option is avoided, because it would outlive the request on a keep-alive socket.
      const abort = (): void => void request.destroy(signal.reason);
      signal.addEventListener('abort', abort);
      request.on('error', reject).on('close', () => {
        signal.removeEventListener('abort', abort);
        reject(new Error('the server sent no response'));
      });
    });
  }

  #keepCookies(url: URL, headers: Headers): void {
    const jar = this.#cookies.get(url.origin);
    for (const line of headers['set-cookie'] ?? []) {
      const [, pair, name] = /^(([!-:<>-~]+)=[ -:<-~]{0,4096})(?:;|$)/.exec(line) ?? [];
      if (jar && pair && name && (jar.has(name) || jar.size < MAX_COOKIES)) jar.set(name, pair);
    }
  }
}

async function readBody(
  response: IncomingMessage,
  limit: number,
  signal: AbortSignal,
): Promise<Pick<RawResponse, 'raw' | 'end'>> {
  const chunks: Buffer[] = [];
  let length = 0;
  const stop = (end: RawResponse['end']): Pick<RawResponse, 'raw' | 'end'> => ({
    raw: Buffer.concat(chunks, Math.min(length, limit)),
    end,
  });
  // An unwanted body is not waited for. If it has already arrived it is drained, which keeps the connection reusable.
  if (limit === 0 && !response.complete) {
    response.destroy();
    return stop('enough');
  }
  try {
    for await (const chunk of response as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      length += chunk.length;
      if (length > limit) return stop('enough');
    }
    return stop(signal.aborted ? 'timeout' : 'complete');
  } catch {
    return stop(signal.aborted ? 'timeout' : 'broken');
  }
}
