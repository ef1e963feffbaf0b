import { splitOutsideQuotes } from './grammar.ts';
import { matchesParsed } from './match.ts';
import { type MediaType, parse } from './parse.ts';

function qualityOf(range: MediaType): number {
  const quality = Number(range.parameters.get('q') ?? 1);
  return quality >= 0 ? Math.min(quality, 1) : 0;
}

function specificityOf(range: MediaType, offer: MediaType): number {
  // A range that spells the offer outranks one that reaches it through an alias.
  const byName = range.essence === offer.essence ? 5 : range.subtype.startsWith('*') ? 0 : 4;
  const byWildcard = Number(range.type !== '*') + Number(range.subtype !== '*') * 2;
  const parameters = range.parameters.size - Number(range.parameters.has('q'));
  return (byName || byWildcard) + parameters / (parameters + 1);
}

/** RFC 9110, 12.5.1: the most specific range that matches gives an offer its quality. */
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
 * The offered type that an Accept header likes best, as it was offered; undefined if none is acceptable.
 * Of equal qualities the earlier offer wins. A missing or blank header accepts anything.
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
