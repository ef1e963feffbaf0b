import { type Definition, isExtension } from '../registry/definition.ts';
import { contentLines, definitionAt, malformed } from './lines.ts';

/** Reads freedesktop `globs2` (`weight:type:pattern[:flags]`). The highest weight wins, then the first line. */
export function readGlobs2(text: string): Definition[] {
  const globs: { weight: number; extension: string; definition: Definition }[] = [];
  const caseSensitive = new Set<string>();
  for (const [content, line] of contentLines(text)) {
    const [weight = '', type = '', pattern, flags = ''] = content.split(':').map((field) => field.trim());
    if (!/^\d+$/.test(weight) || !pattern) throw malformed(line, 'expected weight:type:pattern');
    const bare = definitionAt(line, type, []);
    const extension = pattern.slice(2);
    if (!pattern.startsWith('*.') || !isExtension(extension)) continue;
    // update-mime-database repeats each case-sensitive line without its flag, for older readers.
    if (caseSensitive.has(`${type}:${pattern}`)) continue;
    const isExact = flags.split(',').includes('cs');
    if (isExact) caseSensitive.add(`${type}:${pattern}`);
    const claim = isExact ? { caseSensitive: [extension] } : { extensions: [extension.toLowerCase()] };
    globs.push({
      weight: Number(weight),
      extension: isExact ? `exact ${extension}` : extension.toLowerCase(),
      definition: { ...bare, ...claim },
    });
  }
  const places = new Map<string, number>();
  return globs
    .sort((a, b) => b.weight - a.weight)
    .flatMap(({ extension, definition }) => {
      const place = places.get(extension) ?? 0;
      places.set(extension, place + 1);
      if (place === 0) return definition;
      return definition.caseSensitive.length > 0
        ? []
        : { ...definition, runnerUp: new Map([[extension, place]]) };
    });
}
