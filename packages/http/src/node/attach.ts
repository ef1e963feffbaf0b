import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Address } from '../policy/address.ts';
import type { Policy } from '../policy/options.ts';
import { shortLived } from '../short-lived.ts';
import { compressResponse } from './compress-response.ts';
import { beforeHeaders, type Method } from './head.ts';
import { isImitation } from './host.ts';
import { ResponseWatch, watchOf } from './watch.ts';

/** Wraps this one response's methods so that the watch hears of its headers and its first chunk. */
function connect(watch: ResponseWatch): void {
  watch.register();
  const { res } = watch;
  const { setHeader, removeHeader } = res;
  const write = res.write as Method<boolean>;
  const end = res.end as Method<ServerResponse>;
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
  const sawChunk = (args: unknown[], isLast: boolean): void => {
    watch.sawChunk(args[0], args[1], isLast);
    if (isImitation(res) && !res.headersSent) res.writeHead(res.statusCode);
  };
  res.write = shortLived((...args: unknown[]) => {
    sawChunk(args, false);
    return write.apply(res, args);
  });
  res.end = shortLived((...args: unknown[]) => {
    sawChunk(args, true);
    return end.apply(res, args);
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
  if (policy.compress && !res.headersSent && watch.claim('compression')) compressResponse(watch);
  return watch;
}
