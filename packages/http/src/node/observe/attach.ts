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
  if (sendDetector.findsFile) return;
  sendDetector.findsFile = true;
  const { getHeader } = res;
  res.getHeader = shortLived((name) => {
    watch.onHeaderRead(name);
    return getHeader.call(res, name);
  });
}

/** Puts a response under a policy, besides that of any earlier mount. `locate` gives its address as of each call. */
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
  // The hold stands outside the compressor, which settles the headers as soon as it gets them.
  if (compresses || !earlier) watch.hold.wrap();
  return watch;
}
