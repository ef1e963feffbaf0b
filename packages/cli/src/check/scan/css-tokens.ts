// A tokenizer for CSS Syntax Level 3, section 4, reduced to what is needed to find URLs.

/** A token, with its escapes resolved. A `function` is a name and its `(`; a `word` is a name or a number. */
export interface Token {
  kind: 'word' | 'at-keyword' | 'function' | 'string' | 'url' | 'delimiter' | 'bad';
  value: string;
}

// Long tokens are matched in pieces, because one pattern for a whole string overflows the stack on a large data: URL.
const ESCAPE = /\\(?:([\da-f]{1,6})[ \t\n]?|([^\n]|$))/iy;
const SPACE = /[ \t\n]*/y;
const NAME = /[\w\x80-\uffff-]*/y;
const IN_DOUBLE_QUOTES = /[^"\\\n]*/y;
const IN_SINGLE_QUOTES = /[^'\\\n]*/y;
const IN_URL = /[!#-&*-[\]-~\x80-\uffff]*/y;
const IN_BAD_URL = /[^)\\]*/y;
// Delimiter tokens are shared, so that megabytes of punctuation do not allocate an object per character. Only ASCII
// needs an entry, since all other characters are part of a name.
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
  readonly #comments: string[];
  #position = 0;

  constructor(css: string, comments: string[]) {
    this.#comments = comments;
    this.#text = css.replace(/\r\n?|\f/g, '\n').replaceAll('\0', '\ufffd');
  }

  /** Returns the next token after any whitespace and comments, or undefined at the end. */
  next(): Token | undefined {
    this.#skipBlanks();
    const first = this.#text[this.#position];
    if (first === undefined) return undefined;
    if (this.#skip('"') || this.#skip("'")) return this.#string(first);
    if (this.#skip('@')) return { kind: 'at-keyword', value: this.#consumeRun(NAME).toLowerCase() };
    const name = this.#consumeRun(NAME).toLowerCase();
    if (!name) {
      this.#position++;
      return DELIMITERS[first.charCodeAt(0)];
    }
    if (!this.#skip('(')) return { kind: 'word', value: name };
    this.#match(SPACE);
    const isQuoted = this.#text[this.#position] === '"' || this.#text[this.#position] === "'";
    return name === 'url' && !isQuoted ? this.#url() : { kind: 'function', value: name };
  }

  #skipBlanks(): void {
    for (;;) {
      this.#match(SPACE);
      if (this.#skip('/*')) {
        const start = this.#position;
        const end = this.#text.indexOf('*/', start);
        this.#position = end < 0 ? this.#text.length : end + 2;
        this.#comments.push(this.#text.slice(start, this.#position));
      } else if (!this.#skip('<!--') && !this.#skip('-->')) return;
    }
  }

  #skip(text: string): boolean {
    const isNext = this.#text.startsWith(text, this.#position);
    if (isNext) this.#position += text.length;
    return isNext;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#position;
    const match = pattern.exec(this.#text);
    if (match) this.#position = pattern.lastIndex;
    return match;
  }

  /** Consumes a run of matching characters and escapes, and returns it with the escapes resolved. */
  #consumeRun(characters: RegExp): string {
    let value = '';
    for (;;) {
      value += this.#match(characters)?.[0] ?? '';
      const escaped = this.#match(ESCAPE);
      if (!escaped) return value;
      value += escaped[1] ? characterOf(escaped[1]) : escaped[2];
    }
  }

  /** Consumes the closing character, and returns whether it was there. The end of the input also closes a token. */
  #closes(closer: string): boolean {
    return this.#skip(closer) || this.#position >= this.#text.length;
  }

  #string(quote: string): Token {
    let value = '';
    do value += this.#consumeRun(quote === '"' ? IN_DOUBLE_QUOTES : IN_SINGLE_QUOTES);
    while (this.#skip('\\\n'));
    return { kind: this.#closes(quote) ? 'string' : 'bad', value };
  }

  #url(): Token {
    const value = this.#consumeRun(IN_URL);
    this.#match(SPACE);
    if (this.#closes(')')) return { kind: 'url', value };
    do this.#consumeRun(IN_BAD_URL);
    while (this.#skip('\\'));
    this.#skip(')');
    return { kind: 'bad', value };
  }
}

/** Yields the tokens of a stylesheet, with names in lower case, and adds its comments to `comments`. */
export function* cssTokens(css: string, comments: string[]): Generator<Token> {
  const tokenizer = new Tokenizer(css, comments);
  for (let token = tokenizer.next(); token; token = tokenizer.next()) yield token;
}
