// Decides whether `accept` allows an upload, and under which type and extension to store it.
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { extension, lookup } from '../../lookup/full.ts';
import { decodeText } from '../../unicode.ts';
import { CMS_FORMATS } from '../cms.ts';
import { hasUnknownFormat, isSubformatOf } from '../kinds.ts';
import type { Format } from '../reading.ts';
import { type Accepted, allows } from './accept.ts';
import { interchangeableWith } from './candidates.ts';
import type { Upload } from './examine.ts';
import { isInterpreted, isPassiveMedia, isRunnable, mayBeScriptExtension } from './runnable.ts';
import { sharedExtensionType } from './shared-extensions.ts';
import { misleadingName, notAccepted, typeOfFormat, type UploadVerdict } from './verdict.ts';

const PEM = /^\s*-----BEGIN (?!PGP)[A-Z\d ]{1,40}-----/;
const CONTAINERS = ['zip', 'gz', 'cfb', 'sqlite', ...CMS_FORMATS];

/** Accepts the text format of a shared extension, such as `.ts` or `.pub`, if `accept` lists that extension or its type. */
function bySharedExtension(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  const { nameExtension } = upload;
  const type = sharedExtensionType(upload);
  if (!type) return undefined;
  if (accepted.extensions.includes(nameExtension)) return { ok: true, type, extension: nameExtension };
  if (type === 'text/plain' || !accepted.types.includes(type)) return undefined;
  return { ok: true, type, extension: extension(type) ?? nameExtension };
}

/** Whether the content has a signature that identifies more than a generic container, such as zip or gzip. */
function hasSpecificSignature({ found, isText }: Upload): boolean {
  return found !== undefined && !isText && !CONTAINERS.includes(found);
}

/** Whether `accept` lists the upload's extension, and nothing is known about the content of such files. */
export function isListedUnknownFormat({ nameExtension }: Upload, accepted: Accepted): boolean {
  return accepted.extensions.includes(nameExtension) && hasUnknownFormat(nameExtension);
}

/**
 * Accepts an upload by a listed extension whose format is unknown, unless the content is recognised as something else.
 */
function byListedExtension(upload: Upload, accepted: Accepted): UploadVerdict | undefined {
  if (!isListedUnknownFormat(upload, accepted)) return undefined;
  const { found, isText, isHtmlOrSvg, isScript, nameExtension } = upload;
  // PHP runs under any name once it is included, so it is accepted only under a runnable extension.
  if (
    isHtmlOrSvg ||
    (found === 'php' && !isRunnable(nameExtension)) ||
    (isScript && !mayBeScriptExtension(nameExtension))
  )
    return undefined;
  const hasType = typeOfFormat(nameExtension) !== DEFAULT_TYPE;
  const isOther = found && hasSpecificSignature(upload) && !isSubformatOf(nameExtension, found);
  if (isOther && (hasType || isRunnable(found))) return undefined;
  // Text under an extension with no type becomes text/plain, so that a browser will not run it.
  const type = hasType || !found ? typeOfFormat(nameExtension) : typeOfFormat(isText ? 'txt' : found);
  return { ok: true, type, extension: nameExtension };
}

/** Returns the candidate formats that `accept` allows, directly or through an interchangeable format. */
function allowedCandidates(upload: Upload, accepted: Accepted): Format[] {
  const { isScript, isAudioOnly, candidates, nameExtension } = upload;
  const hasSignature = hasSpecificSignature(upload);
  // A range never allows a script, unless its extension makes it text/plain.
  const list = isScript && lookup(nameExtension) !== 'text/plain' ? { ...accepted, ranges: [] } : accepted;
  // A key or a certificate request is PEM too, but must not pass for a certificate, whose type `.pem` shares.
  if (
    upload.found === 'txt' &&
    accepted.types.includes('application/x-pem-file') &&
    PEM.test(decodeText(upload.head))
  )
    return ['pem'];
  return (candidates.length > 0 ? candidates : ['bin']).filter((format) =>
    [format, ...interchangeableWith(format, isAudioOnly)].some((each) => allows(list, each, hasSignature)),
  );
}

/** Whether the file, if stored under its own name, would be served or run as something that `accept` does not allow. */
function isMisleading(upload: Upload, accepted: Accepted): boolean {
  const { nameExtension, candidates } = upload;
  if (allows(accepted, nameExtension) || sharedExtensionType(upload)) return false;
  if (isRunnable(nameExtension) || (isInterpreted(nameExtension) && hasSpecificSignature(upload)))
    return true;
  const matchesContent = candidates.some((each) => lookup(each) === lookup(nameExtension));
  return !matchesContent && typeOfFormat(nameExtension) !== DEFAULT_TYPE && !isPassiveMedia(nameExtension);
}

/**
 * Chooses the extension to store the file under. The upload's own is kept if `accept` lists it, or if it is more
 * specific than the type's default extension.
 */
function extensionFor(format: Format, nameExtension: string, accepted: Accepted): string {
  const type = typeOfFormat(format);
  if (
    accepted.extensions.includes(nameExtension) &&
    lookup(nameExtension) === type &&
    nameExtension !== 'svgz' &&
    format !== 'svgz'
  )
    return nameExtension;
  // These types get their default extension, because a server runs the includes in .shtml and reads its settings from
  // .ini and .conf.
  return ['text/html', 'text/plain', DEFAULT_TYPE].includes(type) ? (extension(type) as string) : format;
}

/** Returns the verdict on an upload's format and name. Among allowed types, the `declared` one is preferred. */
export function judge(upload: Upload, accepted: Accepted, declared: string | undefined): UploadVerdict {
  const listed = bySharedExtension(upload, accepted) ?? byListedExtension(upload, accepted);
  if (listed) return listed;
  const allowed = allowedCandidates(upload, accepted);
  const format = allowed.find((each) => lookup(each) === declared) ?? allowed[0];
  if (!format) return notAccepted(upload, accepted);
  if (isMisleading(upload, accepted)) return misleadingName(upload, accepted, format);
  return {
    ok: true,
    type: typeOfFormat(format),
    extension: extensionFor(format, upload.nameExtension, accepted),
  };
}
