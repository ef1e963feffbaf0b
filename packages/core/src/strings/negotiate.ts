import { splitOutsideQuotes } from './grammar.ts';
import { matchesParsed } from './match.ts';
import { type MediaType, parse } from './parse.ts';

function qualityOf(range: MediaType): number {
  const quality = Number(range.parameters.get('q') ?? 1);
  return quality >= 0 ? Math.min(quality, 1) : 0;
}

function specificityOf(range: MediaType, offer: MediaType): number {
  // A range that names the offered type exactly outranks one that matches it through an alias.
  const byName = range.essence === offer.essence ? 5 : range.subtype.startsWith('*') ? 0 : 4;
  const byWildcard = Number(range.type !== '*') + Number(range.subtype !== '*') * 2;
  const parameters = range.parameters.size - Number(range.parameters.has('q'));
  return (byName || byWildcard) + parameters / (parameters + 1);
}

/** Returns an offered type's quality, which comes from the most specific matching range (RFC 9110, 12.5.1). */
function qualityFor(offer: MediaType, ranges: MediaType[]): number {
  let best = { quality: 0, specificity: -1 };
  for (const range of ranges) {
    const specificity = specificityOf(range, offer);
    if (specificity > best.specificity && matchesParsed(offer, range))
      best = { quality: qualityOf(range), specificity };
  }
  return best.quality;
}

/**
 * Returns the item of `offered` that an Accept header prefers, or undefined if none is acceptable. If qualities are
 * equal, the earlier item wins. A missing or blank header accepts anything.
 *
 * @example
 * ```js
 * import { negotiate } from 'mimewise';
 *
 * negotiate('text/*;q=0.5, application/json', ['text/html', 'application/json']); // → 'application/json'
 * negotiate('image/*', ['text/html']); // → undefined
 * ```
 */
export function negotiate(accept: string | null | undefined, offered: readonly string[]): string | undefined {
  const header = accept ?? '';
  if (typeof header !== 'string' || !Array.isArray(offered)) return undefined;
  const ranges = splitOutsideQuotes(header.trim() || '*/*', ',').flatMap((range) => parse(range) ?? []);
  let chosen: string | undefined;
  let bestQuality = 0;
  for (const offer of offered) {
    const parsed = parse(offer);
    const quality = parsed ? qualityFor(parsed, ranges) : 0;
    if (quality > bestQuality) [chosen, bestQuality] = [offer, quality];
  }
  return chosen;
}
