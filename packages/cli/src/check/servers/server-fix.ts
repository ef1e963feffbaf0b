// Words a fix in the terms of the server that sent the response.
import type { RawResponse } from '../load/client.ts';
import type { Headers } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { APACHE } from './apache.ts';
import { CADDY } from './caddy.ts';
import { factsOf } from './facts.ts';
import { NGINX } from './nginx.ts';
import type { Edit, Server } from './server.ts';

const SERVERS = [NGINX, APACHE, CADDY];

/** Whether the validators are those that the server gives a file. A site may have turned ETags off. */
function isFileOf(server: Server, headers: Headers): boolean {
  const [etag] = headers.etag ?? [];
  return 'last-modified' in headers && (!etag || server.isOwnEtag(etag.replace(/^W\//, ''), headers));
}

/** Words an edit. A fix is one line, so the lines of a longer edit are each put in backticks. */
function wordsOf({ where, lines }: Edit, opening: string): string {
  const isOneLine = lines.length === 1;
  const lead = [opening, where, !isOneLine && `on ${lines.length} lines`].filter(Boolean).join(', ');
  return `${lead}: ${isOneLine ? lines[0] : lines.map((line) => `\`${line}\``).join(' ')}`;
}

/** Splits a fix into sentences, each with the lines of configuration that follow it. It undoes `wordsOf`. */
export function stepsOf(fix: string): { text: string; lines: string[] }[] {
  const start = fix.search(new RegExp(` In (?:${SERVERS.map(({ name }) => name).join('|')})[,:]`));
  if (start < 0) return [{ text: fix, lines: [] }];
  const edits = fix
    .slice(start + 1)
    .split(' — ')
    .map((edit) => {
      const [, lead = edit, count, directive = ''] = /^(.*?)(, on \d+ lines)?: (.*)$/.exec(edit) ?? [];
      return { text: `${lead}:`, lines: count ? directive.slice(1, -1).split('` `') : [directive] };
    });
  return [{ text: fix.slice(0, start), lines: [] }, ...edits];
}

function adviceOf(server: Server, problem: Problem, response: RawResponse): string | undefined {
  const facts = factsOf(problem, response, isFileOf(server, response.headers));
  return server.remedies[problem.rule]?.(facts)
    ?.map((edit, at) => wordsOf(edit, at === 0 ? `In ${server.name}` : edit.isAlternative ? 'Or' : 'Then'))
    .join(' — ');
}

/** Returns the problem's fix, with the directive that makes it where the `Server` header names a known server. */
export function serverFix(problem: Problem, response: RawResponse): string {
  // As a proxy, Caddy sends its own Server header and then that of the server behind it.
  const advice = (response.headers.server ?? [])
    .flatMap((value) => value.split(/,\s*/))
    .flatMap((product) => SERVERS.filter((server) => server.product.test(product)))
    .map((server) => adviceOf(server, problem, response))
    .find(Boolean);
  return advice ? `${problem.fix} ${advice}` : problem.fix;
}
