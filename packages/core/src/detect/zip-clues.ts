// Finds the member names that identify a zip-based format. Each such name, or pattern of names, is called a clue.
import { type Member, nameHas } from './zip-members.ts';

// The patterns are in lower case. A `*` at either end matches the rest of a name.
const CLUES = {
  mimetype: ['mimetype'],
  epub: ['meta-inf/container.xml'],
  contentTypes: ['[content_types].xml'],
  relations: ['_rels/.rels'],
  docx: ['word/*'],
  xlsx: ['xl/*'],
  pptx: ['ppt/*'],
  vsdx: ['visio/*'],
  macros: ['*/vbaproject.bin'],
  pieces: ['*.piece'],
  model: ['*.model'],
  xps: ['*.fdseq'],
  appx: ['appxmanifest.xml'],
  bundle: ['bundleconfig.pb', 'base/manifest/androidmanifest.xml'],
  android: ['androidmanifest.xml'],
  dex: ['classes.dex'],
  androidBuild: ['resources.arsc', '*.so'],
  library: ['classes.jar', 'r.txt'],
  mozilla: ['meta-inf/mozilla.rsa', 'meta-inf/cose.sig', 'install.rdf'],
  java: ['meta-inf/manifest.mf'],
  // Java also loads a class whose name ends in a slash. Web and enterprise archives nest their code.
  javaCode: ['*.class', '*.class/', '*.jsp', '*.war', 'web-inf/lib/*', 'meta-inf/application.xml'],
  ios: ['*.app/info.plist'],
  iWork: ['index/document.iwa'],
  slides: ['index/slide*', 'index/masterslide*', 'index/templateslide*', 'index.apxl'],
  tables: ['index/tables/*'],
  oldIWork: ['index.xml'],
  kml: ['doc.kml'],
} as const;

type Clue = keyof typeof CLUES;
/** Maps each clue that was found to the members that match it. */
export type Clues = Map<Clue, [Member, ...Member[]]>;
type Pattern = { clue: Clue; text: string; isWhole: boolean };

// The patterns are indexed by their first or last character, so that each member is compared with only a few.
let index: { starts: Pattern[][]; ends: Pattern[][] } | undefined;

function indexClues(): NonNullable<typeof index> {
  const [starts, ends] = [0, 1].map(() => Array.from({ length: 32 }, (): Pattern[] => [])) as [
    Pattern[][],
    Pattern[][],
  ];
  for (const [clue, names] of Object.entries(CLUES) as [Clue, readonly string[]][]) {
    for (const name of names) {
      const text = name.replace('*', '');
      const list = name.startsWith('*')
        ? ends[text.charCodeAt(text.length - 1) & 31]
        : starts[text.charCodeAt(0) & 31];
      list?.push({ clue, text, isWhole: text === name });
    }
  }
  return { starts, ends };
}

/** Returns the clues that the members' names match. */
export function cluesIn(members: Member[]): Clues {
  index ??= indexClues();
  const clues: Clues = new Map();
  const add = (clue: Clue, member: Member): unknown =>
    clues.get(clue)?.push(member) ?? clues.set(clue, [member]);
  for (const member of members) {
    const { bytes, nameOffset, nameLength } = member;
    for (const { clue, text, isWhole } of index.starts[(bytes[nameOffset] ?? 0) & 31] as Pattern[])
      if ((!isWhole || nameLength === text.length) && nameHas(member, 0, text)) add(clue, member);
    for (const { clue, text } of index.ends[(bytes[nameOffset + nameLength - 1] ?? 0) & 31] as Pattern[])
      if (nameHas(member, nameLength - text.length, text)) add(clue, member);
  }
  return clues;
}
