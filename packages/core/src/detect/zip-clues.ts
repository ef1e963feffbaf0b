// The names of members that tell what a zip file is.
import { type Member, nameHas } from './zip-members.ts';

// Names are in lower case. `*` at either end stands for the rest of a name.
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
/** For each clue, the members that give it. */
export type Clues = Map<Clue, [Member, ...Member[]]>;
type Pattern = { clue: Clue; text: string; isWhole: boolean };

// Patterns by the first letter of a name, and by the last, so that a member meets only a few.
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

/** The clues that the members' names give. */
export function cluesIn(members: Member[]): Clues {
  index ??= indexClues();
  const clues: Clues = new Map();
  const add = (clue: Clue, member: Member): unknown =>
    clues.get(clue)?.push(member) ?? clues.set(clue, [member]);
  for (const member of members) {
    const { bytes, name, nameLength } = member;
    for (const { clue, text, isWhole } of index.starts[(bytes[name] ?? 0) & 31] as Pattern[])
      if ((!isWhole || nameLength === text.length) && nameHas(member, 0, text)) add(clue, member);
    for (const { clue, text } of index.ends[(bytes[name + nameLength - 1] ?? 0) & 31] as Pattern[])
      if (nameHas(member, nameLength - text.length, text)) add(clue, member);
  }
  return clues;
}
