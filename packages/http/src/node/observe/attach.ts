// Attaches a `ResponseWatch` to a response, along with the compressor and the header hold.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Address } from '../../policy/address.ts';
import type { Policy } from '../../policy/options.ts';
import { shortLived } from '../../util/v8.ts';
import { compressResponse } from '../compress/compress-response.ts';
import { bodyConsumerOf } from '../wrappers.ts';
import { ResponseWatch, watchOf } from './watch.ts';

/** Lets the watch see the header reads of `send`, which is behind serve-static, `express.static` and `res.sendFile`. */
export function detectSend(watch: ResponseWatch): void {
  const { res, sendDetector } = watch;
  // Only this function sets the flag, so it also shows that `getHeader` is already wrapped.
  if (sendDetector.findsFile) return;
  sendDetector.findsFile = true;
  const { getHeader } = res;
  res.getHeader = shortLived((name) => {
    watch.onHeaderRead(name);
    return getHeader.call(res, name);
  });
}

/**
 * Returns the response's watch, and attaches one if needed. `policy` is combined with that of any earlier mount. `sent`
 * is the URL as the client sent it, and `locate` returns the request's current address, after any rewrite.
 */
export function watchResponse(
  req: IncomingMessage,
  res: ServerResponse,
  policy: Policy,
  sent: string,
  locate: () => Address,
): ResponseWatch {
  const earlier = watchOf(res);
  const watch = earlier ?? new ResponseWatch(req, res, policy, sent, locate);
  if (earlier) earlier.addPolicy(policy);
  else watch.attach();
  watch.recordRoutedPath();
  const compresses = policy.compress && !res.headersSent && watch.claim('compression');
  if (compresses) {
    watch.isReadAfterCompression = bodyConsumerOf(res) === 'reader';
    compressResponse(watch);
  }
  // The hold must wrap the compressor, which makes the headers final as soon as its `writeHead` is called.
  if (compresses || !earlier) watch.hold.wrap();
  return watch;
}
