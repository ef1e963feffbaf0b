// Guesses a response's type from its URL's extension. The route's pattern and the body can overrule the guess.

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
  /** Whether the last extension alone gives the type. It does not for a well-known name or a multi-part extension. */
  isByLastExtension: boolean;
}

// A URL's last segment may look like a file name but be a host or an email address: `example.sh`, `ann@example.org`.

// These are IANA's country-code top-level domains.
const COUNTRY_TLD =
  /^(?:a[c-gil-moq-uwxz]|b[abd-jmnorstvwyz]|c[acdf-ik-oru-z]|d[ejkmoz]|e[ceg-gr-u]|f[i-kmor]|g[abd-il-np-uwy]|h[kmnrtu]|i[del-oq-t]|j[emop]|k[eg-imnprwyz]|l[a-cikr-vy]|m[ac-eghk-z]|n[ace-gilopruz]|om|p[ae-hk-nr-twy]|qa|r[eosuw]|s[a-eg-or-vx-z]|t[cdf-hj-ortvwz]|u[agksyz]|v[aceginu]|w[fs]|y[et]|z[amw])$/;

// These generic top-level domains are in use and are file extensions too. `zip` and `mov` are left out because people
// upload such files, and naming one `a@b.zip` must not get it shown as HTML.
const GENERIC_TLD = /^(?:cab|cat|chat|coffee|com|ink|mobi|movie|nrw|one|org|pub|rip|run|xyz)$/;

// This matches a host name, which may follow an email's local part or a prefix such as `site:`.
const HOST = /(?:^|[@:=,+ ])(?:[\p{L}\p{N}-]+\.)+([a-z]+)$/u;

/**
 * Classifies a name that ends in a top-level domain: `host` if it could be either a host or a file, and `address` if it
 * is hardly ever a file (an email address or a `.com` host).
 */
function hostLikeness(name: string): 'address' | 'host' | undefined {
  const [match = '', domain = ''] = HOST.exec(name.slice(-320).toLowerCase()) ?? [];
  if (!COUNTRY_TLD.test(domain) && !GENERIC_TLD.test(domain)) return undefined;
  return match.startsWith('@') || domain === 'com' ? 'address' : 'host';
}

/** Returns the type that the URL suggests, without regard to the body or the route. */
export function guessFromUrl(facts: ResponseFacts, policy: Policy): Guess | undefined {
  if (facts.method !== 'GET' && facts.method !== 'HEAD') return undefined;
  const requestedPath = requestPath(facts.url);
  const path = withoutSuffixOf(facts.contentEncoding, requestedPath);
  const type = wellKnownType(path) ?? policy.types.lookup(path);
  if (!type || policy.typeByUrl?.(requestedPath) === false) return undefined;
  const name = path.slice(path.lastIndexOf('/') + 1);
  return { name, type, isByLastExtension: policy.types.lookup(`a${posix.extname(name)}`) === type };
}

/** Whether the route's pattern has the extension, as in `/install.sh` or `/:id.csv`. If not, the client chose it. */
function isExtensionInRoute({ route }: ResponseFacts, { name }: Guess): boolean {
  const extension = name.slice(name.lastIndexOf('.')).toLowerCase();
  // A pattern may be a list or a regular expression.
  return [route?.() ?? []].flat().some((pattern) =>
    String((pattern as RegExp).source ?? pattern)
      .replace(/[$)}/]+$/, '')
      .toLowerCase()
      .endsWith(extension),
  );
}

/** Whether a string body may get the guessed type. HTML must not be relabelled as an asset, nor plain text as HTML. */
function stringFitsType(text: string, facts: ResponseFacts, { type }: Guess): boolean {
  const start = textSample(text) as string;
  if (isJson(type) && !looksLikeJson(text, facts.isWholeBody)) return false;
  const hasTextDefault = facts.contentType?.startsWith('text/') ?? false;
  if (!start.startsWith('<')) {
    // The first chunk of an HTML document may be blank.
    if (isMarkup(type)) return !hasTextDefault && start === '';
    if (!hasTextDefault) return true;
    const isHtml = essence(facts.contentType ?? '') === 'text/html' && isSentenceWithHtml(start);
    return isText(type) && (type === 'text/plain' || !isHtml);
  }
  if (!hasTextDefault) return true;
  if (!isXml(type)) return false;
  if (start.startsWith('<?xml')) return true;
  const root = rootElementOf(start);
  return type === 'image/svg+xml' ? /svg$/i.test(root) : root !== '' && !startsAsHtml(start);
}

/**
 * Whether the body is an HTML page about a file, such as at `/npm/chart.js`, which a browser renders because it has no
 * type. Under the name of an image, an archive, a document or plain text, HTML is more likely an upload, which must not
 * run.
 */
function isUntypedHtml(text: string, facts: ResponseFacts, { type }: Guess): boolean {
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

/** Whether the body confirms that a name such as `install.sh` is a file name rather than a host name. */
function bodyConfirmsType(body: string | Uint8Array, text: string | undefined, { type }: Guess): boolean {
  if (text === undefined || !isText(type)) return typeof body !== 'string' && detect(body) === type;
  return text.startsWith('<') ? type === 'text/markdown' : looksLikeSourceCode(text);
}

/** Returns the type that a response gets from its URL, or undefined to leave it as the framework made it. */
export function typeFromUrl(facts: ResponseFacts, policy: Policy): string | undefined {
  const guess = guessFromUrl(facts, policy);
  if (!guess) return undefined;
  const { type, name } = guess;
  const body = contentOf(facts);
  const canRun = isScript(type) || isMarkup(type) || type === 'text/css';
  if (canRun && mayReflectCode(facts.url, body, facts.isWholeBody)) return undefined;
  if (typeof body === 'string' && !stringFitsType(body, facts, guess)) return undefined;
  const likeness = guess.isByLastExtension ? hostLikeness(name) : undefined;
  const mayBeMessage = typeof body === 'string' && facts.isWholeBody;
  const text =
    body !== undefined && (likeness || mayBeMessage || isText(type)) ? textSample(body) : undefined;
  if (text !== undefined && isUntypedHtml(text, facts, guess)) return undefined;
  if (likeness === 'address')
    return text === undefined && body && bodyConfirmsType(body, text, guess) ? type : undefined;
  if (isExtensionInRoute(facts, guess)) return type;
  if (likeness) return body !== undefined && bodyConfirmsType(body, text, guess) ? type : undefined;
  if (mayBeMessage && isMessage(text as string, guess)) return undefined;
  // A route that accepts any name has flushed its headers early, so its body may still turn out to be HTML.
  const isTooEarly = facts.isBodyUnseen && !facts.contentEncoding && facts.route?.() !== undefined;
  return isTooEarly && isUntypedHtml('<html>', facts, guess) ? undefined : type;
}
