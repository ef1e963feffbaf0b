// Reads the body of a page, a stylesheet or a script as text, and scans it with the parser for its use.
import type { MediaType } from '@mimewise/core';
import type { Content } from '../load/decode.ts';
import { type CharsetChoice, chooseCharset, readText } from '../load/encoding.ts';
import { cssReferences } from './css.ts';
import { type PageScan, scanPage } from './html.ts';
import { loadParsers, withinTime } from './parsers.ts';
import { emptyScan, type Reference, resolveAll, type Scan, type Use } from './reference.ts';
import { type PageScope, scanScript } from './script.ts';

/** A body to scan. Its `url` is the one after redirects. */
export interface Body extends Reference {
  content: Content;
  type: MediaType | undefined;
}

/** A page, stylesheet or script, as text. */
export interface Source {
  text: string;
  /** The charset in which a browser reads it, or undefined if a browser has to guess. */
  charset: CharsetChoice | undefined;
  scan: Scan;
  /** The same as `scan`, if this is a page. */
  page?: PageScan;
  /** Whether it has syntax that only a module may have. */
  isModule?: boolean;
  /** Whether the scan was stopped at the time limit. */
  isTimedOut?: boolean;
}

const SCRIPTS: Use[] = ['script', 'module', 'worker', 'worker-import', 'service-worker'];

async function pageSource(body: Body, timeout: number): Promise<Source> {
  const charset = chooseCharset(body, 'text/html');
  const text = readText(body.content, charset);
  const page = await scanPage(text, body.url, timeout);
  if (!page) return { text, charset, scan: emptyScan(), isTimedOut: true };
  // XHTML is parsed as HTML here, but it has no quirks mode.
  if (body.type?.suffix === 'xml') page.isQuirks = false;
  return { text, charset, scan: page, page };
}

function styleSource(body: Body): Source {
  const charset = chooseCharset(body, 'text/css');
  const text = readText(body.content, charset);
  const scan = emptyScan();
  // A truncated stylesheet may end in the middle of a URL, so it is read only up to its last `}`.
  const css = body.content.isWhole ? text : text.slice(0, text.lastIndexOf('}') + 1);
  scan.references = resolveAll(cssReferences(css, 'sheet', scan.comments), body.url);
  return { text, charset, scan };
}

async function scriptSource(body: Body, page: PageScope | undefined, timeout: number): Promise<Source> {
  const { url, worker, content } = body;
  const charset = chooseCharset(body, 'text/javascript');
  const text = readText(content, charset);
  const { acorn } = await loadParsers();
  const scan = emptyScan();
  const result = withinTime(timeout, () => scanScript(text, { url, page, worker }, acorn, scan));
  return { text, charset, scan, ...(result ?? { isTimedOut: true }) };
}

/** Scans a body for at most `timeout` milliseconds. Returns undefined if its use is one that references no URLs. */
export async function sourceOf(
  body: Body,
  page: PageScope | undefined,
  timeout: number,
): Promise<Source | undefined> {
  if (body.use === 'page') return pageSource(body, timeout);
  if (body.use === 'style' || body.use === 'css-module') return styleSource(body);
  return SCRIPTS.includes(body.use) ? scriptSource(body, page, timeout) : undefined;
}
