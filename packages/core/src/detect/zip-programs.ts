// Zip files that a system installs or runs.
import { decodeText } from '../unicode.ts';
import type { Format, Inspection } from './reading.ts';
import { looksLikeText } from './text.ts';
import type { Clues } from './zip-clues.ts';
import { type Member, nameHas, readMember } from './zip-members.ts';

const MANIFEST_BYTES = 1024;

/** The format of a zip file that holds a program's code or its signature. */
export function codeFormat(clues: Clues): Format | undefined {
  if (clues.has('bundle')) return 'aab';
  if (clues.has('android') && clues.has('dex')) return 'apk';
  if (clues.has('android') && clues.has('library')) return 'aar';
  if (clues.has('android') && clues.has('androidBuild')) return 'apk';
  if (clues.has('mozilla')) return 'xpi';
  if (clues.has('appx')) return 'appx';
  if (clues.get('ios')?.some((app) => nameHas(app, 0, 'payload/'))) return 'ipa';
  // Android's build tools also put dex files in JARs.
  if (clues.has('java') && (clues.has('javaCode') || clues.has('dex'))) return 'jar';
  return clues.has('dex') ? 'apk' : undefined;
}

/** The start of a manifest as people write it; undefined if it is compiled. One behind a password is empty. */
function* sourceText([manifest]: [Member, ...Member[]]): Inspection<string | undefined> {
  const { bytes } = yield* readMember(manifest, MANIFEST_BYTES);
  return looksLikeText(bytes) ? decodeText(bytes) : undefined;
}

/**
 * The format of a zip file with a manifest and no code. A source folder holds one too, and stays a plain zip.
 * A document has no use for one.
 */
export function* manifestFormat(clues: Clues, isDocument: boolean): Inspection {
  const [android, java] = [clues.get('android'), clues.get('java')];
  if (android && (isDocument || (yield* sourceText(android)) === undefined)) return 'apk';
  if (!java) return undefined;
  const text = isDocument ? undefined : yield* sourceText(java);
  if (text === undefined) return 'jar';
  // A build tool signs its work. Such a JAR of sources or resources is as much a plain zip.
  return /^(?:Created-By|Build-Jdk[\w-]*):/im.test(text) ? 'jar?' : undefined;
}
