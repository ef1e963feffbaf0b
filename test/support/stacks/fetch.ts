import { Readable } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import * as forHono from '@mimewise/hono';
import * as forFetch from '@mimewise/http/fetch';
import { Hono } from 'hono';
import { onTestFinished } from 'vitest';
import { made } from './connect-style.ts';

function responseOf({ status = 200, type, headers = {}, body, json }) {
  const lines = Object.entries({ ...headers, ...(type && { 'Content-Type': type }) }).flatMap(
    ([name, value]) => [value].flat().map((line) => [name, line]),
  );
  const content = made(body);
  if (json) return Response.json(json, { status, headers: lines });
  return new Response(content instanceof Readable ? Readable.toWeb(content) : content, {
    status,
    headers: lines,
  });
}

/** Serves a Fetch handler on Hono's Node server, whose own Request and Response are global until the test ends. */
export function listenerOf(handler, overrideGlobalObjects = true) {
  const { Request, Response } = globalThis;
  onTestFinished(() => {
    for (const [name, value] of Object.entries({ Request, Response }))
      Object.defineProperty(globalThis, name, { value });
  });
  return getRequestListener(handler, { overrideGlobalObjects });
}

// What the runtime and the server give a body that has no type.
const WEB_DEFAULTS = {
  markup: 'text/plain;charset=UTF-8',
  text: 'text/plain;charset=UTF-8',
  bytes: 'text/plain; charset=UTF-8',
};

export const honoStack = {
  name: 'Hono',
  kind: 'hono',
  ...forHono,
  defaults: WEB_DEFAULTS,
  app(...entries) {
    const app = new Hono();
    for (const entry of entries)
      Array.isArray(entry) ? app.route(entry[0], new Hono().use(entry[1])) : app.use(entry);
    return listenerOf(app.fetch);
  },
  mount: (prefix, middleware) => [prefix, middleware],
  reply: (reply) => (c) => {
    const response = responseOf(reply);
    return c.newResponse(response.body, response);
  },
  prelude:
    ({ status, headers = {} }) =>
    (c, next) => {
      if (status) c.status(status);
      for (const [name, value] of Object.entries(headers)) c.header(name, value);
      return next();
    },
};

export const fetchStack = {
  name: 'Fetch',
  kind: 'fetch',
  ...forFetch,
  defaults: WEB_DEFAULTS,
  app(...middleware) {
    const run = (request, [first, ...rest]) =>
      first?.(request, () => run(request, rest)) ?? new Response(null, { status: 404 });
    return listenerOf((request) => run(request, middleware), false);
  },
  reply: (reply) => () => responseOf(reply),
  prelude: () => (_request, next) => next(),
};
