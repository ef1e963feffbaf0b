import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Address } from '../../policy/address.ts';
import type { Policy } from '../../policy/options.ts';
import { shortLived } from '../../util/v8.ts';
import { compressResponse } from '../compress/compress-response.ts';
import { beforeHeaders } from '../head.ts';
import { bodyConsumerOf } from '../wrappers.ts';
import { ResponseWatch, watchOf } from './watch.ts';

/** Wraps this one response's methods so that the watch hears of its headers. */
function connect(watch: ResponseWatch): void {
  watch.register();
  const { res } = watch;
  const { setHeader, removeHeader } = res;
  res.setHeader = shortLived((name, value) => {
    const result = setHeader.call(res, name, value);
    watch.sawSet(name, value);
    watch.sawChange(name);
    return result;
  });
  res.removeHeader = shortLived((name) => {
    watch.sawRemove(name);
    removeHeader.call(res, name);
    watch.sawChange(name);
  });
  beforeHeaders(res, () => watch.sawHeaders());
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
  if (earlier) earlier.sawMount(policy);
  else connect(watch);
  watch.sawRouting();
  const compresses = policy.compress && !res.headersSent && watch.claim('compression');
  if (compresses) {
    watch.isReadAfterCompression = bodyConsumerOf(res) === 'reader';
    compressResponse(watch);
  }
  // The hold stands outside the compressor, which settles the headers as soon as it gets them.
  if (compresses || !earlier) watch.hold.wrap();
  return watch;
}
