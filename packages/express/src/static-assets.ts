import type { ServerResponse } from 'node:http';
import {
  type AssetMethods,
  staticAssets as forNode,
  type Middleware,
  type StaticOptions,
} from '@mimewise/http';

/** The build lets this import fail, and it is then `any`. */
type ImportedResponse = import('express').Response;
/** Express's response, or nothing further in a project without Express's types. */
type ExpressResponse = [unknown] extends [ImportedResponse] ? unknown : ImportedResponse;

/** Serves the files under `root`, compressed once. It takes the place of `express.static`. */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res & ExpressResponse>,
): Middleware<Res> & AssetMethods {
  return forNode(root, options as StaticOptions<Res> | undefined);
}
