// Tells a bundler's hash from what a person would write in its place.
//
// Eight random characters are often all letters, so asking for a digit would miss a fifth of real hashes.
// Instead the text is cut into runs (`Dark`, `2024`). Long runs and common letter pairs earn points, short runs
// and rare pairs of letters lose them. The points come from a logistic regression of real Vite and esbuild
// hashes against identifiers and composed names; the limits miss 3% of real hashes.

/** Points for a run of each kind, by its length from 1 up. */
type RunPoints = readonly number[];

/** The scoring weights for one hash alphabet. */
interface Scale {
  capitalised: RunPoints;
  lower: RunPoints;
  upper: RunPoints;
  digits: RunPoints;
  /** The points deducted for each unit of rarity in a run of capitals. */
  upperRarity: number;
  /** The highest score that still counts as a hash. */
  limit: number;
}

/** The weights for the base64 hashes of Vite, Rollup and Rolldown. */
const BASE64: Scale = {
  capitalised: [0, -16, 2, 18, 23, 28, 27, 38],
  lower: [-30, -19, 1, 21, 22, 33, 41],
  upper: [-32, -18, -18, -25, -17, -20, -33],
  digits: [-10, -16, -8, -1, 13, 9, 3],
  upperRarity: 2,
  limit: -97,
};

/** The weights for the base32 hashes of esbuild. */
const BASE32: Scale = {
  capitalised: [],
  lower: [],
  upper: [-22, -4, 5, 4, 8, 24, 24, 37],
  digits: [-19, -24, -18, -6, -9, 1, 5],
  upperRarity: 3.6,
  limit: -68,
};

const WORD_RARITY = 4.1;

// Vite writes 128 bits in base 64, which leaves two bits for the first digit: three hashes in four start with
// B, C or D. Text that does gets more benefit of the doubt.
const USUAL_START = /^[BCD]/;
const USUAL_START_ALLOWANCE = 3;

// This table gives how rarely one letter (the column) follows another (the row) in the words of npm packages' docs and
// declarations: -log2 of the probability, minus 2, clamped to 0–9. Index 0 is a word boundary, then come a to z.
const RARITY = [
  '923122343255323326212343767',
  '383228538384131938120445646',
  '215551957146055169225189739',
  '218461991392269069341389959',
  '025640657169466269436367859',
  '035214447677331645113745358',
  '229661299098265199244299739',
  '025681643299343359235388967',
  '108860789197545169352398949',
  '434233339896230138321739593',
  '319990997396797147704255999',
  '035540645179463457615496959',
  '116530678176267159733358929',
  '203650779187436218647389859',
  '127222417274564369611448957',
  '344336448464220329133233668',
  '217651874296167139132389959',
  '299999996599396959659099999',
  '116440547194534269322457939',
  '038361583295556337621366749',
  '029460673089567259223396839',
  '433342439397121529111799687',
  '219790847098777379755578889',
  '105661752197462169225996998',
  '038281685289648409860899448',
  '044463559387332419734794995',
  '217770996177379269649599943',
];

const RUNS = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;

// These forms score like a hash, but people write them far more often than chance produces them.
const YEAR = /(?:19[89]|20[0-3])\d/;
const CAMERA_FILE = /^[A-Z_]{1,4}\d{4,}$/;
const SIZE = /\d\dx\d|\dx\d\d|\d(?:px|dpi)$/;
const VERSION = /(?:[a-z]{2}V|[-_][vV])\d+$/;
const SYLLABLES = /^(?:[A-Z][hlr]?[aeiou][a-z]*\d*){2,}$/;
const WORD_THEN_DASH = /^[a-z]{2,}-/;
const WRITTEN_FORMS = [YEAR, CAMERA_FILE, SIZE, VERSION, SYLLABLES, WORD_THEN_DASH];

const HEX_WORD = /^\d*(?:feb|dec)\d+$|^(?:abcd|added|beef|cafe|dead|decade|face|facade|fade|feed)\d*$/;
const HEX_AFTER_DATE = /^20[0-3]\d(?:0[1-9]|1[0-2])[0-3]\d/;

function rarityOf(word: string): number {
  let total = 0;
  let previous = 0;
  for (let at = 0; at <= word.length; at++) {
    // The low five bits number a letter from 1, whatever its case.
    const letter = at < word.length ? word.charCodeAt(at) & 31 : 0;
    total += Number(RARITY[previous]?.[letter]);
    previous = letter;
  }
  return total;
}

function pointsFor(run: string, scale: Scale): number {
  const byLength = (points: RunPoints): number => points[run.length - 1] ?? 0;
  if (run < 'A') return byLength(scale.digits);
  const rarity = run.length > 1 ? rarityOf(run) : 0;
  if (run === run.toUpperCase()) return byLength(scale.upper) - rarity * scale.upperRarity;
  return byLength(run < 'a' ? scale.capitalised : scale.lower) - rarity * WORD_RARITY;
}

function pointsOf(text: string, scale: Scale): number {
  return (text.match(RUNS) ?? []).reduce((sum, run) => sum + pointsFor(run, scale), 0);
}

/** The length of the hashes that Vite and esbuild write. */
export const SHORT_HASH_LENGTH = 8;

/** Whether text is in esbuild's alphabet. */
export const isBase32 = (text: string): boolean => /^[A-Z2-7]+$/.test(text);

/**
 * Whether text looks like a hash of Vite's (`Cnek8ilR`) or esbuild's (`YL32G6H4`).
 *
 * @param allowance Points to add to the limit, if the rest of the name already suggests a hash.
 */
export function isShortHash(text: string, allowance = 0): boolean {
  if (text.length !== SHORT_HASH_LENGTH || !/^[\w-]+$/.test(text) || !/[A-Z]/.test(text)) return false;
  if (WRITTEN_FORMS.some((form) => form.test(text))) return false;
  if (isBase32(text)) return pointsOf(text, BASE32) <= BASE32.limit + allowance;
  const limit = BASE64.limit + allowance;
  if (USUAL_START.test(text)) return pointsOf(text, BASE64) <= limit + USUAL_START_ALLOWANCE;
  // Text without lower-case letters is most likely a code or abbreviations: `S01E02HD`, `MSVC-CXX`.
  return /[a-z]/.test(text) && pointsOf(text, BASE64) <= limit;
}

/** Whether text looks like a hex digest (`5f3a9c1e`). Digits alone are a date or a count. */
export function isHexHash(text: string): boolean {
  return (
    /^[\da-f]{8,64}$/.test(text) &&
    /\d/.test(text) &&
    /[a-f]/.test(text) &&
    !HEX_WORD.test(text) &&
    !HEX_AFTER_DATE.test(text)
  );
}

// Rare letter pairs and scattered digits count towards a .NET hash. The minimum score misses 3% of real hashes.
const BASE36 = { digitRun: 8, digit: 3, minScore: 44 };
const NUMBER_OR_VERSIONED_WORD = /^(?:[a-z]+v)?\d+$/;

/** Whether text looks like a hash of .NET's (`phaa9r44xv`), and not like the end of an assembly's name. */
export function isBase36Hash(text: string): boolean {
  if (!/^[a-z\d]{10}$/.test(text) || NUMBER_OR_VERSIONED_WORD.test(text)) return false;
  const oddness = (run: string): number =>
    run < 'a' ? BASE36.digitRun + BASE36.digit * run.length : rarityOf(run);
  return (text.match(RUNS) ?? []).reduce((sum, run) => sum + oddness(run), 0) >= BASE36.minScore;
}

// Builds add dates and versions to names too, but those can stay the same when the content changes.
const DATE_OR_VERSION = /^(?:[A-Za-z]{3,}|[vV])?[-_]?(?:19[89]|20[0-3])\d{1,5}$|^[vV]?\d+(?:[-_]\d+){2}/;

/** Whether a bundler could have written text as a hash, however much it reads like a word. */
export function mayBeHash(text: string): boolean {
  const fits = text.length === SHORT_HASH_LENGTH ? /^[\w-]+$/ : /^[\da-f]{9,64}$/;
  return fits.test(text) && !DATE_OR_VERSION.test(text);
}
