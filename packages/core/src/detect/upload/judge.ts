// Whether `accept` allows an upload, and under which type and extension.
import { sourceCodeTypes } from '../../data/source-code-types.ts';
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { extension, lookup } from '../../lookup/full.ts';
import { isKindOf, isOpaque } from '../kinds.ts';
import type { Format } from '../reading.ts';
import { type Accepted, allows } from './accept.ts';
import type { Upload } from './examine.ts';
import { kinOf } from './readings.ts';
import { isPassiveMedia, isRunnable, isScriptFormat } from './runnable.ts';
import { misleadingName, notAccepted, typeOfFormat, type UploadVerdict } from './verdict.ts';

const CONTAINERS = ['zip', 'gz', 'cfb', 'sqlite'];

/** The tables give `.ts` to video, so text of that name is TypeScript only where the list asks for it. */
function asSourceCode(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  const { found, isText, isPage, named } = upload;
  const [type] = Object.entries(sourceCodeTypes).find(([, names]) => names.includes(named)) ?? [];
  if (!type || !isText || isPage || (found !== 'js' && isScriptFormat(found))) return undefined;
  const isListed = accepted.extensions.includes(named) || accepted.types.includes(type);
  return isListed ? { ok: true, type, extension: named } : undefined;
}

/** Whether the list has the name's extension, and nothing is known of how such a file looks. */
export function isTakenAtItsWord({ named }: Upload, accepted: Accepted): boolean {
  return accepted.extensions.includes(named) && isOpaque(named);
}

/** An extension whose format we do not know is believed, unless the content shows something else. */
function byListedExtension(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  if (!isTakenAtItsWord(upload, accepted)) return undefined;
  const { found, isText, isPage, isScript, named } = upload;
  // Whoever lists `.cgi` asks for scripts.
  if (isPage || ((isScript || isScriptFormat(found)) && !isRunnable(named))) return undefined;
  const hasType = typeOfFormat(named) !== DEFAULT_TYPE;
  const isOther = found && !isText && !CONTAINERS.includes(found) && !isKindOf(named, found);
  if (isOther && (hasType || isRunnable(found))) return undefined;
  // Text is labelled as nothing that a browser would run.
  const type = hasType || !found ? typeOfFormat(named) : typeOfFormat(isText ? 'txt' : found);
  return { ok: true, type, extension: named };
}

/** The readings that the list allows, by themselves or through their kin. */
function allowedReadings(upload: Upload, accepted: Accepted): Format[] {
  const { found, isText, isScript, isSoundOnly, readings, named } = upload;
  const isShown = found !== undefined && !isText && !CONTAINERS.includes(found);
  // No range allows a script, unless its name makes it plain text.
  const list = isScript && lookup(named) !== 'text/plain' ? { ...accepted, ranges: [] } : accepted;
  return (readings.length > 0 ? readings : ['bin']).filter((format) =>
    [format, ...kinOf(format, isSoundOnly)].some((each) => allows(list, each, isShown)),
  );
}

/** Whether a file that kept its name would be served or run as something that the list does not allow. */
function isMisleading({ named, readings }: Upload, accepted: Accepted): boolean {
  if (allows(accepted, named)) return false;
  if (isRunnable(named)) return true;
  const isTrue = readings.some((each) => lookup(each) === lookup(named));
  return !isTrue && typeOfFormat(named) !== DEFAULT_TYPE && !isPassiveMedia(named);
}

/** A name's own extension is kept if the list has it, or if it says more than the type's usual one. */
function extensionFor(format: Format, named: string, accepted: Accepted): string {
  const type = typeOfFormat(format);
  if (accepted.extensions.includes(named) && lookup(named) === type && named !== 'svgz' && format !== 'svgz')
    return named;
  // A server runs the includes in .shtml, and reads its settings from .ini and .conf.
  return ['text/html', 'text/plain', DEFAULT_TYPE].includes(type) ? (extension(type) as string) : format;
}

/** The verdict on an upload's format and name. Among allowed types, the `declared` one is preferred. */
export function judge(upload: Upload, accepted: Accepted, declared: string | undefined): UploadVerdict {
  const listed = asSourceCode(upload, accepted) ?? byListedExtension(upload, accepted);
  if (listed) return listed;
  const allowed = allowedReadings(upload, accepted);
  const format = allowed.find((each) => lookup(each) === declared) ?? allowed[0];
  if (!format) return notAccepted(upload, accepted);
  if (isMisleading(upload, accepted)) return misleadingName(upload, accepted, format);
  return { ok: true, type: typeOfFormat(format), extension: extensionFor(format, upload.named, accepted) };
}
