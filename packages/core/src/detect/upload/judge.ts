// Whether `accept` allows an upload, and under which type and extension.
import { sourceCodeTypes } from '../../data/source-code-types.ts';
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { extension, lookup } from '../../lookup/full.ts';
import { decodeText } from '../../unicode.ts';
import { isKindOf, isOpaque } from '../kinds.ts';
import type { Format } from '../reading.ts';
import { type Accepted, allows } from './accept.ts';
import type { Upload } from './examine.ts';
import { kinOf } from './readings.ts';
import { isInterpreted, isPassiveMedia, isRunnable, mayNameScripts } from './runnable.ts';
import { misleadingName, notAccepted, typeOfFormat, type UploadVerdict } from './verdict.ts';

const CONTAINERS = ['zip', 'gz', 'cfb', 'sqlite'];
// OpenSSL may put a key's attributes or parameters before it.
const PEM_KEY = /^-----BEGIN [A-Z ]{0,30}KEY(?: BLOCK)?-----/m;

/** The type of a text whose extension the tables give to a binary format: `.ts` to video, `.key` to Keynote. */
function namesakeType({ found, head, named }: Upload): string | undefined {
  if (named === 'key') return PEM_KEY.test(decodeText(head)) ? typeOfFormat('txt') : undefined;
  if (['sh', 'py', 'pl', 'rb'].includes(found ?? '')) return undefined;
  return Object.entries(sourceCodeTypes).find(([, names]) => names.includes(named))?.[0];
}

/** Such a text keeps its extension only where the list asks for it. */
function asNamesake(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  const { found, isText, isPage, named } = upload;
  const type = isText && !isPage && found !== 'php' && namesakeType(upload);
  if (!type) return undefined;
  const isListed =
    accepted.extensions.includes(named) || (type in sourceCodeTypes && accepted.types.includes(type));
  return isListed ? { ok: true, type, extension: named } : undefined;
}

/** Whether the content has a signature that says more than which container it is. */
function showsItself({ found, isText }: Upload): boolean {
  return found !== undefined && !isText && !CONTAINERS.includes(found);
}

/** Whether the list has the name's extension, and nothing is known of how such a file looks. */
export function isTakenAtItsWord({ named }: Upload, accepted: Accepted): boolean {
  return accepted.extensions.includes(named) && isOpaque(named);
}

/** An extension whose format we do not know is believed, unless the content shows something else. */
function byListedExtension(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  if (!isTakenAtItsWord(upload, accepted)) return undefined;
  const { found, isText, isPage, isScript, named } = upload;
  // PHP runs under any name once it is included, so only a name that runs asks for it.
  if (isPage || (found === 'php' && !isRunnable(named)) || (isScript && !mayNameScripts(named)))
    return undefined;
  const hasType = typeOfFormat(named) !== DEFAULT_TYPE;
  const isOther = found && showsItself(upload) && !isKindOf(named, found);
  if (isOther && (hasType || isRunnable(found))) return undefined;
  // Text is labelled as nothing that a browser would run.
  const type = hasType || !found ? typeOfFormat(named) : typeOfFormat(isText ? 'txt' : found);
  return { ok: true, type, extension: named };
}

/** The readings that the list allows, by themselves or through their kin. */
function allowedReadings(upload: Upload, accepted: Accepted): Format[] {
  const { isScript, isSoundOnly, readings, named } = upload;
  const isShown = showsItself(upload);
  // No range allows a script, unless its name makes it plain text.
  const list = isScript && lookup(named) !== 'text/plain' ? { ...accepted, ranges: [] } : accepted;
  return (readings.length > 0 ? readings : ['bin']).filter((format) =>
    [format, ...kinOf(format, isSoundOnly)].some((each) => allows(list, each, isShown)),
  );
}

/** Whether a file that kept its name would be served or run as something that the list does not allow. */
function isMisleading(upload: Upload, accepted: Accepted): boolean {
  const { named, readings } = upload;
  if (allows(accepted, named)) return false;
  if (isRunnable(named) || (isInterpreted(named) && showsItself(upload))) return true;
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
  const listed = asNamesake(upload, accepted) ?? byListedExtension(upload, accepted);
  if (listed) return listed;
  const allowed = allowedReadings(upload, accepted);
  const format = allowed.find((each) => lookup(each) === declared) ?? allowed[0];
  if (!format) return notAccepted(upload, accepted);
  if (isMisleading(upload, accepted)) return misleadingName(upload, accepted, format);
  return { ok: true, type: typeOfFormat(format), extension: extensionFor(format, upload.named, accepted) };
}
