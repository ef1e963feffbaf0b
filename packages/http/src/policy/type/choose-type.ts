// Chooses a response's type, following "How the type is chosen" in docs/middleware.md.

import { canonical, DEFAULT_TYPE, essence } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { withoutSuffixOf } from '../../codings/suffixes.ts';
import { leadingBytes, type ResponseFacts } from '../facts.ts';
import type { Policy } from '../options.ts';
import { requestPath } from '../request-path.ts';
import { isMarkup, isScript } from './active-types.ts';
import { typeFromUrl } from './url-type.ts';
import { wellKnownType } from './well-known.ts';

/** Detects a type from the content. HTML, XML and scripts are reported as plain text, so that they cannot run. */
export function sniffedType(bytes: Uint8Array): string | undefined {
  const type = detect(bytes);
  return type && (isMarkup(type) || isScript(type)) ? 'text/plain' : type;
}

/** Returns the type for a file that a file sender, such as `send`, has typed by its name. */
function typeForFile(facts: ResponseFacts, { types }: Policy): string | undefined {
  const guess = essence(facts.contentType ?? '') ?? DEFAULT_TYPE;
  const file = facts.file && withoutSuffixOf(facts.contentEncoding, facts.file);
  const path = requestPath(facts.url);
  // A well-known URL's type applies only if the file has that name, which a fallback page does not.
  const wellKnown = file?.endsWith(path.slice(path.lastIndexOf('/') + 1) || '/') && wellKnownType(path);
  if (wellKnown) return wellKnown;
  const typeByName = file && types.lookup(`./${file}`);
  if (guess === DEFAULT_TYPE) return typeByName || undefined;
  // File senders are recognised by how they access headers. If an app does the same, its text must not become HTML.
  if (typeByName) return isMarkup(typeByName) && !isMarkup(guess) ? guess : typeByName;
  // For an index file on a HEAD or a 304, the sender's guess is the only trace of the file's extension.
  return types.lookup(types.extension(guess) ?? '') ?? canonical(guess);
}

/** Returns the type that replaces the response's own, or undefined to keep the current one. */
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
