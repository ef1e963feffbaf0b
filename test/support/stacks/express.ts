import * as forExpress from '@mimewise/express';
import express5 from 'express';
import express4 from 'express4';
import { nodeStack } from './connect-style.ts';

function expressStack(name, express) {
  return nodeStack(name, express, forExpress, {
    kind: 'express',
    defaults: {
      markup: 'text/html; charset=utf-8',
      text: 'text/html; charset=utf-8',
      bytes: 'application/octet-stream',
    },
    send: (_req, res, body, json) => (json ? res.json(json) : res.send(body)),
    files: express.static,
    file: (path) => (_req, res) => res.sendFile(path),
  });
}

export const EXPRESS_STACKS = [expressStack('Express 4', express4), expressStack('Express 5', express5)];
