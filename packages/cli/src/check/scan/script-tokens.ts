// Splits JavaScript into tokens with Acorn. A lexer for imports alone would not tell `new Worker('a.js')` in code from
// the same text in a string or a comment.
import type { Options, parse, Token, tokenizer } from 'acorn';

/** The functions of Acorn, which are passed in because it is loaded lazily. */
export interface Acorn {
  parse: typeof parse;
  tokenizer: typeof tokenizer;
}

/** The tokens of a script. A string literal is its value after one `"`, and any other token is its source text. */
export interface ScriptTokens {
  tokens: string[];
  comments: string[];
  /** False if the script has a syntax error, in which case the tokens end there. */
  isWhole: boolean;
}

/** Returns the value of a token that is a string literal. */
export function literalOf(token: string | undefined): string | undefined {
  return token?.startsWith('"') ? token.slice(1) : undefined;
}

function collect(code: string, read: (options: Options) => void): ScriptTokens {
  const tokens: string[] = [];
  const comments: string[] = [];
  const onToken = ({ type: { label }, start, end, value }: Token & { value?: unknown }): void => {
    if (label === 'string') tokens.push(`"${value}`);
    else if (label === 'template') tokens.push(`'${value}`);
    else if (label === '`' && tokens.at(-2) === '`' && tokens.at(-1)?.startsWith("'"))
      tokens.splice(-2, 2, `"${tokens.at(-1)?.slice(1)}`);
    else tokens.push(code.slice(start, end));
  };
  try {
    read({ ecmaVersion: 'latest', onToken, onComment: (_isBlock, text) => comments.push(text) });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { tokens, comments, isWhole: false };
  }
  return { tokens, comments, isWhole: true };
}

/** Returns the tokens of a script. A template without substitutions counts as a string literal. */
export function scriptTokens(code: string, acorn: Acorn): ScriptTokens {
  const lexed = collect(code, (options) => {
    for (const _token of acorn.tokenizer(code, options));
  });
  if (lexed.isWhole) return lexed;
  // The tokenizer takes a few regular expressions for divisions, as in `await /'/.test(a)`. The parser does not, but it
  // needs much more memory.
  const parsed = collect(code, (options) => acorn.parse(code, { ...options, sourceType: 'module' }));
  return parsed.isWhole ? parsed : lexed;
}
