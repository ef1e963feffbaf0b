// Describes the imports that fail in a browser, and those that could not be followed.
import { counted, shortUrl } from '../../text.ts';
import type { Problem } from '../report.ts';

/** Reports static imports that no import map resolves. They may still work if a script adds an import map. */
export function unresolvedImportsProblem(specifiers: string[], mayAddImportMap: boolean): Problem {
  const names = [...new Set(specifiers)].map((specifier) => `"${specifier}"`).join(', ');
  const unless = mayAddImportMap ? ', unless a script adds one' : '';
  return {
    rule: 'unresolved-import',
    message: `no import map says where to load ${names} from${unless}`,
    fix: 'Serve the bundled build, or add an import map. A path must start with /, ./ or ../.',
    isHarmless: mayAddImportMap,
  };
}

/** Says how many imports could not be followed, given their number for each script's URL. */
export function unfollowedImportsProblem(counts: Map<string, number>, origin: string): Problem {
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const places = Array.from(counts, ([url, count]) => `${count} in ${shortUrl(url, origin)}`).join(', ');
  return {
    rule: 'unfollowed-imports',
    message: `${counted(total, 'import')} could not be followed without running the scripts: ${places}`,
    fix: 'Check the files that they load by giving each as the URL.',
  };
}
