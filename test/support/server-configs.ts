// Starts nginx, Apache or Caddy, and edits a configuration as the text of a finding's fix says.
import type { TestContext } from 'vitest';
import { startApache } from './apache.ts';
import { startCaddy } from './caddy.ts';
import { startNginx } from './nginx.ts';

/** A server's name, as a fix writes it. */
export type ServerName = 'nginx' | 'Apache' | 'Caddy';

/** A configuration. `site` is nginx's server block, Apache's main file, or Caddy's site block. */
export interface Config {
  site?: string;
  /** nginx's http block, after the include of mime.types. */
  http?: string;
  /** nginx's `location /`. */
  location?: string;
  /** Apache's modules. */
  modules?: string[];
}

/** Runs a server with this configuration until the test ends. */
export function startServer(context: TestContext, name: ServerName, config: Config, files = {}) {
  const { site = '', http = '', location = '', modules = [] } = config;
  if (name === 'Apache') return startApache(context, modules, site, files);
  if (name === 'Caddy') return startCaddy(context, `${site}\nfile_server`, files);
  const types =
    'types_hash_max_size 2048; include /etc/nginx/mime.types; default_type application/octet-stream;';
  // The root is in the location, so that advice which loses the location's settings fails.
  return startNginx(context, `${types} ${http}`, `${site} location / { root .; ${location} }`, files);
}

/** Removes from a block the directives that `text` sets. */
function without(block: string, text: string): string {
  const names = [...text.matchAll(/(\w+) [^;]*;/g)].map(([, name]) => name);
  return block.replace(RegExp(`\\b(?:${names.join('|')}) [^;]*;`, 'g'), '');
}

function editNginx({ site = '', http = '', location = '' }: Config, where: string, text: string): Config {
  if (/mime\.types|http block/.test(where)) http += text;
  else if (/inside the location|beside proxy_pass/.test(where)) location += text;
  else if (where.includes('beside the add_header') && location.includes('add_header')) location += text;
  else if (where.includes('in place of the expires') && location.includes('expires'))
    location = without(location, text) + text;
  else if (/replacing any|in place of/.test(where)) site = without(site, text) + text;
  else if (where.includes('server block')) site += text;
  else throw new Error(`Unknown place: ${where}`);
  return { site, http, location };
}

function editApache({ site = '', modules = [] }: Config, where: string, text: string): Config {
  const replaced = /in place of (.+)/.exec(where)?.[1];
  if (replaced) site = site.replace(replaced, text);
  else if (where.includes('RewriteRule')) site = site.replace('RewriteRule', (rule) => `${text}\n${rule}`);
  else if (!where.includes('FallbackResource') || site.includes('FallbackResource')) site += `\n${text}`;
  return { site, modules: [...modules, ...(where.match(/(?<=mod_)\w+/g) ?? [])] };
}

/** Returns the configuration with the edits that a fix names for this server. Throws if it names none. */
export function applyFix(name: ServerName, config: Config, fix: string): Config {
  const start = fix.indexOf(` In ${name}`);
  if (start < 0) throw new Error(`No directive for ${name} in: ${fix}`);
  return fix
    .slice(start)
    .split(' — ')
    .reduce((edited, step) => {
      const [, where, rest] = /^(.+?): (.+)$/.exec(step);
      const text = /on \d+ lines$/.test(where) ? rest.slice(1, -1).replaceAll('` `', '\n') : rest;
      if (name === 'Caddy') return { site: `${edited.site ?? ''}\n${text}` };
      return (name === 'nginx' ? editNginx : editApache)(edited, where, text);
    }, config);
}
