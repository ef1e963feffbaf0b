// The type that a URL's ending suggests. It is only a guess, so the route's pattern and the body can overrule it.

import { posix } from 'node:path';
import { essence, isText, rendersInBrowser } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { withoutSuffixOf } from '../../codings/suffixes.ts';
import { contentOf, type ResponseFacts } from '../facts.ts';
import type { Policy } from '../options.ts';
import { requestPath } from '../request-path.ts';
import { mayReflectCode } from '../security/reflection.ts';
import { isMarkup, isScript, isXml } from './active-types.ts';
import { isJson, looksLikeJson } from './json-text.ts';
import {
  isSentence,
  isSentenceWithHtml,
  looksLikeSourceCode,
  rootElementOf,
  startsAsHtml,
  textSample,
} from './text-kinds.ts';
import { wellKnownType } from './well-known.ts';

/** A URL's last segment, and the type that it stands for. */
interface Guess {
  name: string;
  type: string;
  /** False for a well-known name, or an extension of several parts. */
  isByLastExtension: boolean;
}

// Names in a URL that end like a file's and may be something else: `example.sh`, `ann@example.org`.

// IANA's country codes.
const COUNTRY_CODE =
  /^(?:a[c-gil-moq-uwxz]|b[abd-jmnorstvwyz]|c[acdf-ik-oru-z]|d[ejkmoz]|e[ceg-gr-u]|f[i-kmor]|g[abd-il-np-uwy]|h[kmnrtu]|i[del-oq-t]|j[emop]|k[eg-imnprwyz]|l[a-cikr-vy]|m[ac-eghk-z]|n[ace-gilopruz]|om|p[ae-hk-nr-twy]|qa|r[eosuw]|s[a-eg-or-vx-z]|t[cdf-hj-ortvwz]|u[agksyz]|v[aceginu]|w[fs]|y[et]|z[amw])$/;

// The generic domains that are in use and are extensions too. `zip` and `mov` are left out: people upload such files,
// and `a@b.zip` must not be a way to have one shown as a page.
const GENERIC = /^(?:cab|cat|chat|coffee|com|ink|mobi|movie|nrw|one|org|pub|rip|run|xyz)$/;

// Perhaps after a mailbox, or a label such as `site:`.
const HOST = /(?:^|[@:=,+ ])(?:[\p{L}\p{N}-]+\.)+([a-z]+)$/u;

/** What a name may be besides a file's: `host` if it may be either, and `address` if it is hardly ever a file. */
function hostLikeness(name: string): 'address' | 'host' | undefined {
  const [match = '', domain = ''] = HOST.exec(name.slice(-320).toLowerCase()) ?? [];
  if (!COUNTRY_CODE.test(domain) && !GENERIC.test(domain)) return undefined;
  return match.startsWith('@') || domain === 'com' ? 'address' : 'host';
}

/** What the URL alone suggests. */
export function guessFromUrl(facts: ResponseFacts, policy: Policy): Guess | undefined {
  if (facts.method !== 'GET' && facts.method !== 'HEAD') return undefined;
  const asked = requestPath(facts.url);
  const path = withoutSuffixOf(facts.contentEncoding, asked);
  const type = wellKnownType(path) ?? policy.types.lookup(path);
  if (!type || policy.typeByUrl?.(asked) === false) return undefined;
  const name = path.slice(path.lastIndexOf('/') + 1);
  return { name, type, isByLastExtension: policy.types.lookup(`a${posix.extname(name)}`) === type };
}

/** Whether the app wrote the extension into its route, as in `/install.sh` or `/:id.csv`. A visitor chose any other. */
function isInRoute({ route }: ResponseFacts, { name }: Guess): boolean {
  const extension = name.slice(name.lastIndexOf('.')).toLowerCase();
  // A pattern may be a list or a regular expression.
  return [route?.() ?? []].flat().some((pattern) =>
    String((pattern as RegExp).source ?? pattern)
      .replace(/[$)}/]+$/, '')
      .toLowerCase()
      .endsWith(extension),
  );
}

/** Whether a string may have this type: a page must not turn into an asset, nor plain text into a page. */
function suitsString(text: string, facts: ResponseFacts, { type }: Guess): boolean {
  const start = textSample(text) as string;
  if (isJson(type) && !looksLikeJson(text, facts.isWholeBody)) return false;
  const hasTextDefault = facts.contentType?.startsWith('text/') ?? false;
  if (!start.startsWith('<')) {
    // The first chunk of a page may be blank.
    if (isMarkup(type)) return !hasTextDefault && start === '';
    if (!hasTextDefault) return true;
    const isPage = essence(facts.contentType ?? '') === 'text/html' && isSentenceWithHtml(start);
    return isText(type) && (type === 'text/plain' || !isPage);
  }
  if (!hasTextDefault) return true;
  if (!isXml(type)) return false;
  if (start.startsWith('<?xml')) return true;
  const root = rootElementOf(start);
  return type === 'image/svg+xml' ? /svg$/i.test(root) : root !== '' && !startsAsHtml(start);
}

/**
 * Whether this is a page about a file, such as `/npm/chart.js`, which a browser shows because it has no type. Under
 * the name of a picture, an archive, a document or plain text, HTML is more likely an upload, which must not run.
 */
function isUntypedPage(text: string, facts: ResponseFacts, { type }: Guess): boolean {
  if (facts.contentType !== undefined || !isText(type) || /^text\/(?:plain|csv|html)$|xhtml/.test(type))
    return false;
  if (/json|tab-separated/.test(type)) return false;
  // Markdown often starts with a tag or a comment.
  if (type === 'text/markdown') return /^(?:!doctype\s|html$)/i.test(rootElementOf(text));
  return startsAsHtml(text) || (text.startsWith('<!--') && !isXml(type));
}

/** Whether a string is a message about the name, such as `Found a.pdf`, and not that file's content. */
function isMessage(text: string, { name, type }: Guess): boolean {
  if (type === 'text/plain' || isJson(type) || !/\p{L}/u.test(text) || !isSentence(text)) return false;
  return !(isText(type) && rendersInBrowser(type)) || text.includes(name) || /^\p{Lu}\S*\s+\S/u.test(text);
}

/** Whether a body shows that a name such as `install.sh` is a file's, and not a host's. */
function isThatFile(body: string | Uint8Array, text: string | undefined, { type }: Guess): boolean {
  if (text === undefined || !isText(type)) return typeof body !== 'string' && detect(body) === type;
  return text.startsWith('<') ? type === 'text/markdown' : looksLikeSourceCode(text);
}

/** The type that a response gets from its URL; undefined to leave it as the framework made it. */
export function typeFromUrl(facts: ResponseFacts, policy: Policy): string | undefined {
  const guess = guessFromUrl(facts, policy);
  if (!guess) return undefined;
  const { type, name } = guess;
  const body = contentOf(facts);
  const canRun = isScript(type) || isMarkup(type) || type === 'text/css';
  if (canRun && mayReflectCode(facts.url, body, facts.isWholeBody)) return undefined;
  if (typeof body === 'string' && !suitsString(body, facts, guess)) return undefined;
  const likeness = guess.isByLastExtension ? hostLikeness(name) : undefined;
  const mayBeMessage = typeof body === 'string' && facts.isWholeBody;
  const text =
    body !== undefined && (likeness || mayBeMessage || isText(type)) ? textSample(body) : undefined;
  if (text !== undefined && isUntypedPage(text, facts, guess)) return undefined;
  if (likeness === 'address')
    return text === undefined && body && isThatFile(body, text, guess) ? type : undefined;
  if (isInRoute(facts, guess)) return type;
  if (likeness) return body !== undefined && isThatFile(body, text, guess) ? type : undefined;
  if (mayBeMessage && isMessage(text as string, guess)) return undefined;
  // A route that takes any name has flushed its headers, and its body may yet turn out to be a page.
  const isTooEarly = facts.isBodyUnseen && !facts.contentEncoding && facts.route?.() !== undefined;
  return isTooEarly && isUntypedPage('<html>', facts, guess) ? undefined : type;
}
