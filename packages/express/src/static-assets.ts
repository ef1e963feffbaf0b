import type { ServerResponse } from 'node:http';
import { staticAssets as forNode, type Middleware, type StaticOptions } from '@mimewise/http';
import { makeCheapToExtend } from './cheap-to-extend.ts';

/** Serves the files under `root`, compressed once. It takes the place of `express.static`. */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res>,
): Middleware<Res> {
  const serve = forNode(root, options);
  return (req, res, next) => {
    makeCheapToExtend(req, res);
    serve(req, res, next);
  };
}
