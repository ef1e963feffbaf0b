// Implements "parse a srcset attribute" from the HTML Standard. A URL may contain commas, so a split is not enough.

const URL_PART = /[\t\n\f\r ,]*([^\t\n\f\r ]*)/y;
const DESCRIPTORS = /(?:[^,(]+|\([^)]*\)?)*/y;
// Valid descriptors are none, a density, or a width with an optional height. Browsers drop any other candidate.
const VALID = /^(?:(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?x|0*[1-9]\d*w(?:\s+\d+h)?|\d+h\s+0*[1-9]\d*w)?$/;

/** Returns the URLs of the candidates in a `srcset` attribute. */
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
