// Decides which extensions are consistent with a file's detected content. All lists here are lists of extensions.
import { DEFAULT_TYPE } from '../lookup/default-type.ts';
import { lookup } from '../lookup/full.ts';
import { isText } from '../strings/kinds.ts';
import { COMPOUND_FORMATS } from './compound-file.ts';
import { OFFICE_FORMATS } from './office.ts';
import type { Format } from './reading.ts';
import { fallbackSignatures, signatures } from './signatures.ts';
import { TEXT_FORMATS_WITH_SIGNATURE } from './text-formats.ts';
import { ZIP_FORMATS } from './zip.ts';

// This includes formats whose identifying member is optional: a JAR needs no manifest, and old iWork files nest their
// index.
const IN_ZIP =
  'jar war ear xpi kmz usdz pages numbers key thmx sldx sldm appxbundle msixbundle msix pkpass pkpasses oxt air xap wgt ggb ggs ggt brush brushset smzip mxl fzz sh3d stw stc sti std whl nupkg vsix';
const IN_COMPOUND_FILE = 'mpp mpt wps wks wdb wpd pub vsd sdw sdc sda sdd fpx';
// Programs that sign or encrypt use these extensions freely, whichever kind of CMS data they write.
const IN_CMS = 'p7m p7s p7b p7c spc p7r sig cer crt der cat mobileconfig enc';

/** Maps a detected format to the more specific formats that look the same, and that only an extension tells apart. */
const SUBFORMATS: Record<Format, string> = {
  zip: IN_ZIP,
  'zip?': `${IN_ZIP} ${ZIP_FORMATS}`,
  'docx?': 'dotx docm dotm',
  'xlsx?': 'xltx xlsm xltm xlam xlsb',
  'pptx?': 'potx ppsx pptm potm ppsm ppam sldx sldm thmx',
  'vsdx?': 'vstx vssx vsdm vstm vssm',
  jar: 'war ear xpi',
  'jar?': `zip ${IN_ZIP}`,
  appx: 'msix',
  pages: 'numbers key',
  numbers: 'key',
  cfb: IN_COMPOUND_FILE,
  'cfb?': `${IN_COMPOUND_FILE} ${COMPOUND_FORMATS} dot xlt pps pot`,
  doc: 'dot',
  xls: 'xlt',
  ppt: 'pps pot',
  enc: OFFICE_FORMATS,
  gz: 'tgz svgz emz wmz blend gnumeric',
  zst: 'blend',
  tar: 'ova ustar gtar cbt',
  rar: 'cbr',
  '7z': 'cb7',
  xar: 'pkg',
  elf: 'so o ko appimage',
  exe: 'dll com scr sys',
  macho: 'dylib',
  sqlite: 'gpkg',
  p7m: IN_CMS,
  p7s: IN_CMS,
  p7b: IN_CMS,
  mobi: 'azw azw3',
  ps: 'eps ai pfa',
  eps: 'ai',
  ics: 'vcs',
  tif: 'dng cr2 nef nrw arw sr2 srf pef srw erf 3fr iiq k25 kdc tfx',
  nef: 'nrw',
  arw: 'sr2 srf',
  jxr: 'wdp',
  j2c: 'jhc',
  pbm: 'pnm',
  pgm: 'pnm',
  ppm: 'pnm',
  heif: 'heic',
  usdc: 'usd',
  ogx: 'ogg oga ogv opus spx',
  ogg: 'oga opus spx',
  mp4: 'm4a m4b f4a cmfa f4v m4v',
  m4s: 'mp4 m4a cmfv cmfa',
  webm: 'weba',
  mkv: 'mka',
  asf: 'wmv wma',
  wmv: 'asf',
  wma: 'asf',
  mpg: 'vob',
  rm: 'rmvb ra',
};

// These formats are text, although their media types do not say so.
const ALWAYS_TEXT =
  'eml mht mhtml mime mbox u8msg pem asc obj mtl usda gcode step stp p21 igs iges wrl vrml x3dv xbm xpm afm bdf asx wax wvx wpl ram pls sdp xfdf vdx vtx bat csh shar pac texi texinfo rnc nt nq trig rq ris sami smi cif cml xyz gslides gsheet gdoc';
const TEXT_OR_BINARY =
  'stl ply usd fbx dxf plist mobileconfig crt cer crl p7b p7c p7s p7m p10 p8 pgp sig enc';
// Many files with these extensions lack the known signature, or share a type with a format that has none.
const SIGNATURE_IS_OPTIONAL = 'enc iso tga dbf pgp gpg pfm wpd wps wks wdb ra prc azw com cdf dts sav gcode';

// The type table gives these extensions a type so that they get compressed, but that type says nothing about an upload.
// All kinds of files use the first three, and a checksum's type is that of any text.
const GENERIC_EXTENSIONS = ['data', 'pck', 'rsc', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'];

/** Returns the type that an extension implies for a file's content; undefined if it is unknown or generic. */
export function claimedType(extension: string): string | undefined {
  return GENERIC_EXTENSIONS.includes(extension) ? undefined : lookup(extension);
}

const setOf = (list: string): Set<string> => new Set(list.split(' '));

function buildTables() {
  const formats = [...signatures(), ...fallbackSignatures()].map(([each]) => each);
  const withSignature = `${formats.join(' ')} ${TEXT_FORMATS_WITH_SIGNATURE}`.split(' ');
  return {
    subformats: new Map(
      Object.entries(SUBFORMATS).map(([format, subformats]) => [format, setOf(subformats)]),
    ),
    // An extension such as `.crt` or `.sig` may hold CMS data, but more often holds something else.
    allSubformats: setOf(
      Object.values(SUBFORMATS)
        .filter((list) => list !== IN_CMS)
        .join(' '),
    ),
    typesWithSignature: new Set(withSignature.map((format) => lookup(format))),
    alwaysText: setOf(ALWAYS_TEXT),
    textOrBinary: setOf(TEXT_OR_BINARY),
    optional: setOf(SIGNATURE_IS_OPTIONAL),
  };
}

let built: ReturnType<typeof buildTables> | undefined;

function tables(): NonNullable<typeof built> {
  built ??= buildTables();
  return built;
}

/** Returns the container format named in an extension's media type: `+zip`, `zip+dotlottie`, `+gzip` or `+sqlite3`. */
function containerFromType(extension: string): Format | undefined {
  const [, stated] = /[/+.](zip|gzip|sqlite3)(?:$|\+)/.exec(lookup(extension) ?? '') ?? [];
  return stated && { gzip: 'gz', sqlite3: 'sqlite', zip: 'zip' }[stated];
}

/** Whether a valid file with this extension may be detected as just `format`, as a `.kmz` may be as `zip`. */
export function isSubformatOf(extension: string, format: Format): boolean {
  if (tables().subformats.get(format)?.has(extension)) return true;
  // An EPUB is recognised by its members, so the extension alone cannot turn a zip file into one.
  return extension !== 'epub' && containerFromType(extension) === format.replace('?', '');
}

/** Whether the extension belongs to a text format, with or without a signature. */
export function isTextExtension(extension: string): boolean {
  return isText(lookup(extension) ?? '') || tables().alwaysText.has(extension) || extension === 'rtf';
}

/** Whether arbitrary text is valid content for this extension, because its format needs no signature. */
export function fitsText(extension: string): boolean {
  const { alwaysText, textOrBinary, typesWithSignature, allSubformats } = tables();
  if (alwaysText.has(extension) || textOrBinary.has(extension)) return true;
  const type = lookup(extension) ?? '';
  return isText(type) && !typesWithSignature.has(type) && !allSubformats.has(extension);
}

/** Whether nothing is known about the content of files with this extension, so that it cannot be checked. */
export function hasUnknownFormat(extension: string): boolean {
  const { typesWithSignature, allSubformats } = tables();
  const type = claimedType(extension);
  if (!type || type === DEFAULT_TYPE) return true;
  return (
    !isTextExtension(extension) &&
    !typesWithSignature.has(type) &&
    !allSubformats.has(extension) &&
    !containerFromType(extension)
  );
}

/** Whether binary data with no known signature is valid content for this extension. */
export function fitsUnknownData(extension: string): boolean {
  return tables().optional.has(extension) || hasUnknownFormat(extension);
}
