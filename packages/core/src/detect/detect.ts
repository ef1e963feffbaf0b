import { toBytes } from '../bytes.ts';
import { lookup } from '../lookup/full.ts';
import { isText } from '../strings/kinds.ts';
import { COMPOUND_FILE } from './compound-file.ts';
import { identify } from './identify.ts';
import { HEAD_BYTES } from './reading.ts';

/** Options of `detect` and `detectFile`. */
export interface DetectOptions {
  /** The file's name. It refines a generic answer and is the fallback, but never overrules a signature. */
  name?: string | undefined;
}

// A generic answer, and the types that are kinds of it.
const REFINEMENTS: Record<string, RegExp> = {
  'application/xml': /\+xml$/,
  'application/zip':
    /\+zip$|openxmlformats|opendocument|macroenabled|-archive$|kmz$|xpinstall|vnd\.apple\.(?:keynote|numbers|pages|pkpass)|visio\.drawing|xpsdocument|\/(?:oxps|appx|msix|3mf)/,
  [COMPOUND_FILE]:
    /\/(?:msword|x-msi|vnd\.visio|x-mspublisher|vnd\.ms-(?:excel|powerpoint|outlook|project|works))$/,
  'application/ogg': /\/ogg$/,
  'application/vnd.openxmlformats-officedocument.wordprocessingml.document': /wordprocessingml|ms-word\./,
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet': /spreadsheetml|ms-excel\./,
  'application/vnd.openxmlformats-officedocument.presentationml.presentation':
    /presentationml|ms-powerpoint\./,
  'video/mp4': /^audio\/mp4$/,
  'video/webm': /^audio\/webm$/,
  'video/matroska': /^audio\/matroska$/,
};

/** Combines what the content says with what the name says. */
export function refineByName(detected: string | undefined, name: string | undefined): string | undefined {
  const named = name === undefined ? undefined : lookup(name);
  if (!detected || !named) return detected ?? named;
  const refines = detected === 'text/plain' ? isText(named) : REFINEMENTS[detected]?.test(named);
  return refines ? named : detected;
}

/** The type of some content, spelled as `lookup` spells it; undefined if it is unknown or empty. */
export function detect(content: ArrayBufferView | ArrayBuffer, options?: DetectOptions): string | undefined {
  const bytes = toBytes(content);
  if (!bytes) return undefined;
  let found = identify(bytes.length > HEAD_BYTES ? bytes.subarray(0, HEAD_BYTES) : bytes, bytes.length);
  if (typeof found === 'object') {
    let step = found.next();
    while (!step.done) step = found.next(bytes.subarray(step.value[0], step.value[0] + step.value[1]));
    found = step.value;
  }
  return refineByName(found, options?.name);
}
