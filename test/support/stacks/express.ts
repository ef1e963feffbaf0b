import * as forExpress from '@mimewise/express';
import express5 from 'express';
import { nodeStack } from './connect-style.ts';
import { WITH_OLDER_RELEASES } from './older-releases.ts';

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

export const express5Stack = expressStack('Express 5', express5);
export const EXPRESS_STACKS = WITH_OLDER_RELEASES
  ? [expressStack('Express 4', (await import('express4')).default), express5Stack]
  : [express5Stack];
