// The HTML standard's "parse a srcset attribute". A URL may hold commas, so splitting at them is wrong.

const URL_PART = /[\t\n\f\r ,]*([^\t\n\f\r ]*)/y;
const DESCRIPTORS = /(?:[^,(]+|\([^)]*\)?)*/y;
// None, a density, or a width with an optional height. Browsers drop a candidate with anything else.
const VALID = /^(?:(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?x|0*[1-9]\d*w(?:\s+\d+h)?|\d+h\s+0*[1-9]\d*w)?$/;

/** The URLs of the candidates in a `srcset` attribute. */
export function srcsetUrls(srcset: string): string[] {
  const urls: string[] = [];
  for (let at = 0; at < srcset.length; ) {
    URL_PART.lastIndex = at;
    const url = URL_PART.exec(srcset)?.[1];
    if (!url) break;
    at = URL_PART.lastIndex;
    if (url.endsWith(',')) {
      urls.push(url.replace(/(?<!,),+$/, ''));
      continue;
    }
    DESCRIPTORS.lastIndex = at;
    const descriptors = DESCRIPTORS.exec(srcset)?.[0] ?? '';
    at += descriptors.length;
    if (VALID.test(descriptors.trim())) urls.push(url);
  }
  return urls;
}
