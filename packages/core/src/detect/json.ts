import type { Format } from './reading.ts';

// This many tokens are enough to rule out prose, code and logs that start with a bracket.
const MAX_TOKENS = 48;
const TOKEN = /[ \t\r\n]*(?:([[\]{}:,])|("(?:[^"\\\n]|\\.)*")|-?\d[\d.eE+-]*|true|false|null|$)/y;
const GEO_JSON =
  /^\s*\{\s*"type"\s*:\s*"(?:Feature(?:Collection)?|GeometryCollection|(?:Multi)?(?:Point|LineString|Polygon))"\s*,[\s\S]*"(?:features|geometry|geometries|coordinates)"/;

/** Recognises JSON, GeoJSON or NDJSON by checking the first tokens of a text against JSON's grammar. */
export function jsonFormat(text: string, isWhole: boolean): Format | undefined {
  const closers: string[] = [];
  let expected: 'value' | 'key' | ':' | ',' = 'value';
  let [previous, format, tokens] = ['', GEO_JSON.test(text) ? 'geojson' : 'json', 0];
  // The first line is always parsed to its end, because a second value after it means NDJSON.
  const firstLine = text.indexOf('\n');
  for (TOKEN.lastIndex = 0; tokens < MAX_TOKENS || TOKEN.lastIndex <= firstLine; tokens++) {
    const start = TOKEN.lastIndex;
    const match = TOKEN.exec(text);
    if (!match)
      return !isWhole && tokens > 2 && !text.slice(start).trimStart().includes('\n') ? format : undefined;
    const [token, mark = '', string] = match;
    if (token.trim() === '') return closers.length === 0 || !isWhole ? format : undefined;
    if (expected === ',' && closers.length === 0) {
      if (!token.includes('\n') || !'[{'.includes(mark || ' ') || (start > firstLine && format !== 'ndjson'))
        return undefined;
      [format, expected] = ['ndjson', 'value'];
    }
    if (mark === closers.at(-1) && (expected === ',' || previous === '[' || previous === '{')) {
      closers.pop();
      expected = ',';
    } else if (expected === 'value' && (mark === '[' || mark === '{')) {
      closers.push(mark === '[' ? ']' : '}');
      expected = mark === '[' ? 'value' : 'key';
    } else if (expected === 'value' && !mark) expected = ',';
    else if (expected === 'key' && string) expected = ':';
    else if (mark === expected) expected = mark === ',' && closers.at(-1) === '}' ? 'key' : 'value';
    else return undefined;
    previous = mark;
  }
  return format;
}
