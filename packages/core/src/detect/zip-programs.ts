// Recognises zip-based programs and installers, such as JAR, APK and IPA.
import { decodeText } from '../unicode.ts';
import type { Format, Inspection } from './reading.ts';
import { looksLikeText } from './text.ts';
import type { Clues } from './zip-clues.ts';
import { type Member, nameHas, readMember } from './zip-members.ts';

const MANIFEST_BYTES = 1024;

/** Returns the format of a zip file that contains a program's code or its code signature. */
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

/**
 * Returns the start of a manifest as text; undefined if it is compiled. An encrypted manifest gives an empty string.
 */
function* sourceText([manifest]: [Member, ...Member[]]): Inspection<string | undefined> {
  const { bytes } = yield* readMember(manifest, MANIFEST_BYTES);
  return looksLikeText(bytes) ? decodeText(bytes) : undefined;
}

/**
 * Returns the format of a zip file that has a manifest but no code. A zipped source folder has a manifest too, and
 * stays an ordinary zip. A document has no use for one, so a document with a manifest counts as a program.
 */
export function* manifestFormat(clues: Clues, isDocument: boolean): Inspection {
  const [android, java] = [clues.get('android'), clues.get('java')];
  if (android && (isDocument || (yield* sourceText(android)) === undefined)) return 'apk';
  if (!java) return undefined;
  const text = isDocument ? undefined : yield* sourceText(java);
  if (text === undefined) return 'jar';
  // Build tools add these fields. A JAR of only sources or resources is equally an ordinary zip, so it is uncertain.
  return /^(?:Created-By|Build-Jdk[\w-]*):/im.test(text) ? 'jar?' : undefined;
}
