// Which type a response gets: the table in docs/middleware.md.

import { canonical, DEFAULT_TYPE, essence } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { withoutSuffixOf } from '../../codings/suffixes.ts';
import { leadingBytes, type ResponseFacts } from '../facts.ts';
import type { Policy } from '../options.ts';
import { requestPath } from '../request-path.ts';
import { isMarkup, isScript } from './active-types.ts';
import { typeFromUrl } from './url-type.ts';
import { wellKnownType } from './well-known.ts';

/** The type that content shows, with everything that could run reduced to plain text. */
export function sniffedType(bytes: Uint8Array): string | undefined {
  const type = detect(bytes);
  return type && (isMarkup(type) || isScript(type)) ? 'text/plain' : type;
}

function typeForFile(facts: ResponseFacts, { types }: Policy): string | undefined {
  const guess = essence(facts.contentType ?? '') ?? DEFAULT_TYPE;
  const file = facts.file && withoutSuffixOf(facts.contentEncoding, facts.file);
  const path = requestPath(facts.url);
  // Not for a fallback page, which has another name.
  const required = file?.endsWith(path.slice(path.lastIndexOf('/') + 1) || '/') && wellKnownType(path);
  if (required) return required;
  const named = file && types.lookup(`./${file}`);
  if (guess === DEFAULT_TYPE) return named || undefined;
  // Senders are recognised by their habits. Should an app have the same, its plain text must not become a page.
  if (named) return isMarkup(named) && !isMarkup(guess) ? guess : named;
  // An index file on HEAD or 304: the guess is the only trace of its extension.
  return types.lookup(types.extension(guess) ?? '') ?? canonical(guess);
}

/** The type that replaces the response's own, or undefined to keep that. */
export function chooseType(facts: ResponseFacts, policy: Policy): string | undefined {
  const { contentType, origin, status, body } = facts;
  if (contentType !== undefined && origin === 'app') return undefined;
  const hasContent = (status >= 200 && status < 300 && status !== 204 && status !== 205) || status === 304;
  if (!hasContent && origin !== 'file') return undefined;
  const type = origin === 'file' ? typeForFile(facts, policy) : typeFromUrl(facts, policy);
  // The options below are for bytes, and a framework's default for a string is right as it is.
  if (type || (origin === 'framework' && typeof body === 'string' && contentType?.startsWith('text/')))
    return type;
  const bytes = policy.sniff ? leadingBytes(facts) : undefined;
  return (bytes && sniffedType(bytes)) || policy.defaultType;
}
