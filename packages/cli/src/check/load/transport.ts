// Sends one GET request and reads its response. It avoids `fetch`, which decompresses bodies with no limit on their size.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Headers } from './headers.ts';

/** A response, with its body as sent. */
export interface Message {
  status: number;
  headers: Headers;
  raw: Buffer;
  /** Why reading stopped: the body ended, enough was read, time ran out, or the connection broke. */
  end: 'complete' | 'enough' | 'timeout' | 'broken';
}

/** Returns how many bytes of the body to read, given the response's headers. */
export type ReadLimit = (headers: Headers) => number;

/** Makes requests over connections that it keeps alive. */
export class Transport {
  readonly #agents = {
    http: new http.Agent({ keepAlive: true }),
    https: new https.Agent({ keepAlive: true }),
  };

  /** Requests a URL. It rejects if no response arrives. Only the body of a successful response is read. */
  async get(
    url: URL,
    headers: Record<string, string>,
    readLimit: ReadLimit,
    signal: AbortSignal,
  ): Promise<Message> {
    const send = (): Promise<IncomingMessage> => this.#send(url, headers, signal);
    // The request is retried once, because a server may close an idle connection just as it is reused.
    const response = await send().catch((error: NodeJS.ErrnoException) =>
      error.code === 'ECONNRESET' ? send() : Promise.reject(error),
    );
    const { statusCode: status = 0, headersDistinct: received } = response;
    const limit = status >= 200 && status < 300 ? readLimit(received) : 0;
    return { status, headers: received, ...(await readBody(response, limit, signal)) };
  }

  /** Closes the connections that were kept alive. */
  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  #send(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<IncomingMessage> {
    const isSecure = url.protocol === 'https:';
    const options = {
      agent: this.#agents[isSecure ? 'https' : 'http'],
      headers,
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
}

async function readBody(
  response: IncomingMessage,
  limit: number,
  signal: AbortSignal,
): Promise<Pick<Message, 'raw' | 'end'>> {
  const chunks: Buffer[] = [];
  let length = 0;
  const stop = (end: Message['end']): Pick<Message, 'raw' | 'end'> => ({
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
