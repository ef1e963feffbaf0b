import type { ServerResponse } from 'node:http';
import {
  type AssetMethods,
  staticAssets as forNode,
  type Middleware,
  type StaticOptions,
} from '@mimewise/http';

/** Express's response type. The build lets this import fail, and the type is then `any`. */
type ImportedResponse = import('express').Response;
/** Express's response type, or `unknown` in a project without Express's types. */
type ExpressResponse = [unknown] extends [ImportedResponse] ? unknown : ImportedResponse;

/**
 * Returns middleware that serves the files under `root`, and compresses each only once. It replaces `express.static`.
 *
 * @example
 * ```js
 * import express from 'express';
 * import { staticAssets } from 'mimewise/express';
 *
 * const app = express();
 * app.use(staticAssets('public'));
 * ```
 */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res & ExpressResponse>,
): Middleware<Res> & AssetMethods {
  return forNode(root, options as StaticOptions<Res> | undefined);
}
