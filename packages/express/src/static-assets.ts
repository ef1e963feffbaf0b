import type { ServerResponse } from 'node:http';
import {
  type AssetMethods,
  staticAssets as forNode,
  type Middleware,
  type StaticOptions,
} from '@mimewise/http';
import { orToHandler } from './unheeded.ts';

/** Serves the files under `root`, compressed once. It takes the place of `express.static`. */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res>,
): Middleware<Res> & AssetMethods {
  const assets = forNode(root, options);
  const { send } = assets;
  assets.send = (req, ...rest) => orToHandler(send(req, ...rest), (req as { next?: () => void }).next);
  return assets;
}
