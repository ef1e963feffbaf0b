// Locates a JSON syntax error. `JSON.parse` does not always report the position, and its messages differ by engine.

// This lists the tokens that may come next: `v` is a value, `k` is a key, and punctuation stands for itself. It is
// empty once the document is complete.
type Expectation = 'v' | 'v]' | 'k' | 'k}' | ':' | ',}' | ',]' | '';

/** The offset of the first token that makes text invalid as JSON. */
export function syntaxErrorOffset(text: string): number {
  const token =
    /\s*(?:([{}[\]:,])|("(?:[ !#-[\]-\uffff]|\\["\\/bfnrt]|\\u[\da-fA-F]{4}){0,9999}")|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)/y;
  const open: string[] = [];
  const afterValue = (): Expectation => (open.length === 0 ? '' : open.at(-1) === '{' ? ',}' : ',]');
  let expecting: Expectation = 'v';
  let at = 0;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [, mark, string] = match;
    if (string && expecting.includes('k')) expecting = ':';
    else if (!mark || mark === '{' || mark === '[') {
      if (!expecting.includes('v')) break;
      if (mark) open.push(mark);
      expecting = mark === '{' ? 'k}' : mark === '[' ? 'v]' : afterValue();
    } else if (!expecting.includes(mark)) break;
    else if (mark === ':' || mark === ',') expecting = mark === ',' && open.at(-1) === '{' ? 'k' : 'v';
    else {
      open.pop();
      expecting = afterValue();
    }
    at = token.lastIndex;
  }
  return at + Math.max(text.slice(at).search(/\S/), 0);
}
