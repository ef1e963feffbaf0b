import { basename, dirname } from 'node:path';
import * as forHttp from '@mimewise/http';
import connect from 'connect';
import serveStatic from 'serve-static';
import { nodeStack } from './connect-style.ts';

export const httpStack = nodeStack('node:http', connect, forHttp, {
  kind: 'http',
  defaults: {},
  send(req, res, body, json) {
    if (json) res.setHeader('Content-Type', 'application/json');
    const etag = res.getHeader('etag');
    if (etag && req.headers['if-none-match']?.endsWith(etag)) res.statusCode = 304;
    res.end(json ? JSON.stringify(json) : body);
  },
  files: serveStatic,
  file: (path) => (req, res, next) => {
    req.url = `/${basename(path)}`;
    serveStatic(dirname(path))(req, res, next);
  },
});
