import type { ServerResponse } from 'node:http';
import {
  type AssetMethods,
  staticAssets as forNode,
  type Middleware,
  type StaticOptions,
} from '@mimewise/http';

/** Serves the files under `root`, compressed once. It takes the place of `express.static`. */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res>,
): Middleware<Res> & AssetMethods {
  return forNode(root, options);
}
