import type { ServerResponse } from 'node:http';

const ignore = (): void => {};

/**
 * Takes a response's corks away for good, once an encoder gathers the app's writes. The encoder's output comes later,
 * and under a cork some releases of Node 22 and 24 never drain it, or send it after the last chunk.
 */
export function disableCorks(res: ServerResponse): void {
  for (let corks = res.writableCorked; corks > 0; corks--) res.uncork();
  // There, an uncork too many leaves a count below zero, which holds chunks back as well.
  for (let corks = res.writableCorked; corks < 0; corks++) {
    res.cork();
    res.socket?.uncork();
  }
  res.cork = ignore;
  res.uncork = ignore;
}
