import { expect, test } from 'vitest';
import type { Problem } from '../report.ts';
import { serverFix } from './server-fix.ts';

const TYPE: Problem = { rule: 'type-refused', message: '', fix: 'Fix it.', expected: 'text/javascript' };
const CACHE: Problem = { rule: 'short-cache', message: '', fix: 'Fix it.' };

function fixOf(problem: Problem, server: string, path: string): string {
  const headers = { server: [server], 'last-modified': ['Sun, 24 Dec 2023 19:00:00 GMT'] };
  const url = new URL(path, 'http://localhost');
  return serverFix(problem, {
    url,
    redirects: [],
    status: 200,
    headers,
    raw: Buffer.alloc(0),
    end: 'complete',
  });
}

test.each([
  ['nginx/1.22.1', 'nginx'],
  ['openresty', 'nginx'],
  ['Apache', 'Apache'],
  ['Apache/2.4.62 (Debian)', 'Apache'],
  ['Caddy', 'Caddy'],
  ['Apache-Coyote/1.1', undefined],
  ['Apache Tomcat/9', undefined],
  ['cloudflare', undefined],
])('takes %s for %s', (server, name) => {
  expect(/ In (\w+)/.exec(fixOf(TYPE, server, '/a.mjs'))?.[1]).toBe(name);
});

test('follows the general fix with the directive', () => {
  expect(fixOf(TYPE, 'Apache', '/a b/c.mjs')).toBe('Fix it. In Apache: AddType text/javascript .mjs');
});

test.each([';', '$', "'", '%20', '%0A', '*', '(', '|', '{'])(
  'puts no path with %s in a directive',
  (text) => {
    for (const server of ['nginx', 'Apache', 'Caddy']) {
      expect(fixOf(TYPE, server, `/a.m${text}js`)).toBe('Fix it.');
      expect(fixOf(CACHE, server, `/a${text}/assets/a-Cnek8ilR.js`)).toBe('Fix it.');
    }
  },
);

test('names no directive without a plain value to send', () => {
  for (const expected of [undefined, 'a/b; c'])
    expect(fixOf({ ...TYPE, expected }, 'nginx', '/a.mjs')).toBe('Fix it.');
});
