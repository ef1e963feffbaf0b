// Checks the URL and the flags of `mimewise check`.
import { isIP } from 'node:net';
import { dirname } from 'node:path';
import { millisecondsOf } from '@mimewise/http/command';
import { type Flags, UsageError } from '../command.ts';
import { statOf } from '../paths.ts';
import { printable } from '../text.ts';
import { LIMITS, type Limits } from './limits.ts';
import { RULES, type Rule } from './report.ts';

const MAX_TIMEOUT_MS = 3_600_000;
const MAX_URLS = 100_000;

/** Adds a scheme to an address that has none: http if it looks like a development server, and otherwise https. */
function withScheme(text: string): string {
  if (/^[a-z][a-z\d+.-]*:(?!\d+(?:[/?#]|$))/i.test(text) || /^[./\\]/.test(text)) return text;
  if (!URL.canParse(`http://${text}`)) return text;
  const { hostname, port } = new URL(`http://${text}`);
  const isLocal = isIP(hostname) !== 0 || !hostname.includes('.') || /\.local(?:host)?$/.test(hostname);
  return `${port !== '443' && (isLocal || port) ? 'http' : 'https'}://${text}`;
}

function httpUrl(text: string, label: string): URL {
  const full = withScheme(text.trim());
  const url = /^https?:/i.test(full) && URL.canParse(full) ? new URL(full) : undefined;
  // A URL's host may hold `=`, but such a host is surely the rest of a cookie.
  if (url && !url.host.includes('=')) return url;
  // The text is not quoted if it may hold a password, or be a header that lacks its flag.
  const quoted = /[@=]|:\s/.test(text) ? '' : ` "${printable(text)}"`;
  throw new UsageError(
    `invalid ${label}${quoted}: expected an http or https address, such as https://example.com`,
  );
}

/** Returns the URL to check. A path on the disk is refused, so that its name is not looked up as a host. */
export function startUrlOf(text: string): URL {
  // A folder may be named after its site, so an address with a port or a scheme is never taken for a path.
  const stats = /^https?:|:\d+(?:\/|$)/i.test(text) ? undefined : statOf(text);
  if (!stats) return httpUrl(text, 'URL');
  const kind = stats.isDirectory() ? 'folder' : 'file';
  const path = printable(text);
  const folder = kind === 'folder' ? path : printable(dirname(text));
  const asHost = /^[\w-]+(?:\.[\w-]+)*$/.test(text) ? ` If you meant a host, write ${withScheme(text)}` : '';
  throw new UsageError(
    `"${path}" is a ${kind}, and check needs a URL. Serve it first with "mimewise serve ${folder}", ` +
      `then run "mimewise check localhost:8080".${asHost}`,
  );
}

/** Parses one `--origin`. */
export function originOf(text: string): string {
  const { origin, pathname, search } = httpUrl(text, '--origin');
  if (pathname === '/' && !search && !origin.includes('*')) return origin;
  throw new UsageError(
    `invalid --origin "${printable(text)}": expected one origin, with no path or wildcard`,
  );
}

/** Parses `--ignore`, whose values may also be lists with commas. */
export function rulesOf(values: string[]): Rule[] {
  // Ignoring `page-not-loaded` would let a run pass that checked nothing.
  const rules = (Object.keys(RULES) as Rule[]).filter((rule) => rule !== 'page-not-loaded');
  return values
    .flatMap((value) => value.split(','))
    .map((name) => {
      const rule = rules.find((each) => each === name.trim().toLowerCase());
      if (rule) return rule;
      throw new UsageError(`invalid --ignore "${printable(name)}": expected one of ${rules.join(', ')}`);
    });
}

function requestMsOf(timeout: string | undefined): number {
  if (timeout === undefined) return LIMITS.requestMs;
  const requestMs = Math.ceil(millisecondsOf(/^[\d.]+$/.test(timeout) ? `${timeout}s` : timeout) ?? 0);
  if (requestMs > 0 && requestMs <= MAX_TIMEOUT_MS) return requestMs;
  throw new UsageError(
    `invalid --timeout ${printable(timeout)}: expected seconds above 0, or a time of up to 1h`,
  );
}

function maxUrlsOf(text: string | undefined): number {
  if (text === undefined) return LIMITS.resources;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_URLS) return Number(text);
  throw new UsageError(
    `invalid --max-urls ${printable(text)}: expected a whole number from 1 to ${MAX_URLS}`,
  );
}

/** Returns the limits that `--timeout` and `--max-urls` set. */
export function limitsOf(flags: Flags): Limits {
  const requestMs = requestMsOf(flags.timeout);
  const resources = maxUrlsOf(flags['max-urls']);
  // A slow server or a large site needs longer for the whole run too.
  const factor = Math.max(requestMs / LIMITS.requestMs, 1) * Math.max(resources / LIMITS.resources, 1);
  return { ...LIMITS, requestMs, resources, totalMs: LIMITS.totalMs * factor };
}
