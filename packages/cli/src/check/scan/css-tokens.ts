// The tokens of CSS Syntax Level 3, section 4, as far as they decide where a URL stands.

/** A token, with its escapes resolved. A `function` is a name and its `(`; a `word` is a name or a number. */
export interface Token {
  kind: 'word' | 'at-keyword' | 'function' | 'string' | 'url' | 'delimiter' | 'bad';
  value: string;
}

// Runs are matched piece by piece: one pattern for a whole string overflows the stack on a large data: URL.
const ESCAPE = /\\(?:([\da-f]{1,6})[ \t\n]?|([^\n]|$))/iy;
const SPACE = /[ \t\n]*/y;
const NAME = /[\w\x80-\uffff-]*/y;
const IN_DOUBLE_QUOTES = /[^"\\\n]*/y;
const IN_SINGLE_QUOTES = /[^'\\\n]*/y;
const IN_URL = /[!#-&*-[\]-~\x80-\uffff]*/y;
const IN_BAD_URL = /[^)\\]*/y;
// Shared, so that megabytes of punctuation take no object each. All other characters are part of a name.
const DELIMITERS = Array.from(
  { length: 128 },
  (_, code): Token => ({ kind: 'delimiter', value: String.fromCharCode(code) }),
);

function characterOf(hex: string): string {
  const code = Number.parseInt(hex, 16);
  return code === 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)
    ? '\ufffd'
    : String.fromCodePoint(code);
}

class Tokenizer {
  readonly #text: string;
  #at = 0;

  constructor(css: string) {
    this.#text = css.replace(/\r\n?|\f/g, '\n').replaceAll('\0', '\ufffd');
  }

  /** The next token after spaces and comments; undefined at the end. */
  next(): Token | undefined {
    this.#skipBlanks();
    const first = this.#text[this.#at];
    if (first === undefined) return undefined;
    if (this.#skip('"') || this.#skip("'")) return this.#string(first);
    if (this.#skip('@')) return { kind: 'at-keyword', value: this.#run(NAME).toLowerCase() };
    const name = this.#run(NAME).toLowerCase();
    if (!name) {
      this.#at++;
      return DELIMITERS[first.charCodeAt(0)];
    }
    if (!this.#skip('(')) return { kind: 'word', value: name };
    this.#match(SPACE);
    const isQuoted = this.#text[this.#at] === '"' || this.#text[this.#at] === "'";
    return name === 'url' && !isQuoted ? this.#url() : { kind: 'function', value: name };
  }

  #skipBlanks(): void {
    for (;;) {
      this.#match(SPACE);
      if (this.#skip('/*')) {
        const end = this.#text.indexOf('*/', this.#at);
        this.#at = end < 0 ? this.#text.length : end + 2;
      } else if (!this.#skip('<!--') && !this.#skip('-->')) return;
    }
  }

  #skip(text: string): boolean {
    const isThere = this.#text.startsWith(text, this.#at);
    if (isThere) this.#at += text.length;
    return isThere;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  /** Characters of one class, and the escapes among them. */
  #run(characters: RegExp): string {
    let value = '';
    for (;;) {
      value += this.#match(characters)?.[0] ?? '';
      const escaped = this.#match(ESCAPE);
      if (!escaped) return value;
      value += escaped[1] ? characterOf(escaped[1]) : escaped[2];
    }
  }

  #closes(closer: string): boolean {
    return this.#skip(closer) || this.#at >= this.#text.length;
  }

  #string(quote: string): Token {
    let value = '';
    do value += this.#run(quote === '"' ? IN_DOUBLE_QUOTES : IN_SINGLE_QUOTES);
    while (this.#skip('\\\n'));
    return { kind: this.#closes(quote) ? 'string' : 'bad', value };
  }

  #url(): Token {
    const value = this.#run(IN_URL);
    this.#match(SPACE);
    if (this.#closes(')')) return { kind: 'url', value };
    do this.#run(IN_BAD_URL);
    while (this.#skip('\\'));
    this.#skip(')');
    return { kind: 'bad', value };
  }
}

/** The tokens of a stylesheet, without spaces and comments. Names are in lower case. */
export function* cssTokens(css: string): Generator<Token> {
  const tokenizer = new Tokenizer(css);
  for (let token = tokenizer.next(); token; token = tokenizer.next()) yield token;
}
