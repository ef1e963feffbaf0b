import { requestPath } from '../../policy/request-path.ts';
import { shortLived } from '../../util/v8.ts';
import type { ResponseWatch } from './watch.ts';

/** Recognises the `send` package, which is behind serve-static, `express.static` and `res.sendFile`. */
export function watchFileSenders(watch: ResponseWatch): void {
  if (!watch.claim('file senders')) return;
  const { req, res } = watch;
  const { getHeader } = res;
  res.getHeader = shortLived((name) => {
    watch.sawRead(name);
    return getHeader.call(res, name);
  });
  watch.onGuess(() => {
    // HEAD and 304 pipe nothing, so the file is first taken to be what the URL names now, after any
    // rewrite. A guess of HTML is never wrong, and may be a fallback page for some other URL.
    const isPage = String(getHeader.call(res, 'content-type')).startsWith('text/html');
    if (!isPage) watch.sawGuessedFile(requestPath(req.url ?? '/'), 'likely');
    res.once('pipe', (source: { path?: unknown }) => {
      if (typeof source.path === 'string') watch.sawGuessedFile(source.path, 'known');
    });
  });
}
