import { isRecord } from '../errors.ts';
import type { Definition } from '../registry/definition.ts';
import { rank, type SourceOrder } from '../registry/ranking.ts';
import { syntaxErrorOffset } from './json-error.ts';
import { definitionAt, lineAt, malformed } from './lines.ts';

/** An object's keys have no meaningful order, so types that share an extension are ranked by the rules. */
function rankSharedExtensions(definitions: Definition[], sources: SourceOrder): void {
  const claimants = new Map<string, Map<string, Definition>>();
  for (const definition of definitions) {
    for (const extension of definition.extensions) {
      if (definition.runnerUp.has(extension)) continue;
      claimants.set(extension, (claimants.get(extension) ?? new Map()).set(definition.type, definition));
    }
  }
  for (const [extension, byType] of claimants) {
    const ranked = rank(
      Array.from(byType.values(), ({ type, facts }) => ({ type, source: facts.source })),
      sources,
    );
    for (const [place, type] of ranked.entries())
      if (place > 0) byType.get(type)?.runnerUp.set(extension, place);
  }
}

/** Reads a type map, or mime-db's `db.json`, which has the same shape. */
export function readJson(text: string, sources: SourceOrder): Definition[] {
  let map: unknown;
  try {
    map = JSON.parse(text);
  } catch {
    throw malformed(lineAt(text, syntaxErrorOffset(text)), 'this is not valid JSON');
  }
  if (!isRecord(map)) throw malformed(1, 'expected a JSON object from types to extensions');
  const definitions = Object.entries(map).map(([type, value]) =>
    definitionAt(() => lineAt(text, text.indexOf(JSON.stringify(type))), type, value),
  );
  rankSharedExtensions(definitions, sources);
  return definitions;
}
