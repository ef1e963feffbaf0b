// Splits JavaScript into tokens with Acorn. A lexer for imports alone would not tell `new Worker('a.js')` in code from
// the same text in a string or a comment.
import type { tokenizer } from 'acorn';

/** Acorn's tokenizer, which is passed in because it is loaded lazily. */
export type Tokenizer = typeof tokenizer;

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

/** Returns the tokens of a script. A template without substitutions counts as a string literal. */
export function scriptTokens(code: string, tokenize: Tokenizer): ScriptTokens {
  const tokens: string[] = [];
  const comments: string[] = [];
  const onComment = (_isBlock: boolean, text: string): void => void comments.push(text);
  try {
    for (const token of tokenize(code, { ecmaVersion: 'latest', onComment })) {
      const { label } = token.type;
      const value = (token as { value?: unknown }).value;
      if (label === 'string') tokens.push(`"${value}`);
      else if (label === 'template') tokens.push(`'${value}`);
      else if (label === '`' && tokens.at(-2) === '`' && tokens.at(-1)?.startsWith("'"))
        tokens.splice(-2, 2, `"${tokens.at(-1)?.slice(1)}`);
      else tokens.push(code.slice(token.start, token.end));
    }
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { tokens, comments, isWhole: false };
  }
  return { tokens, comments, isWhole: true };
}
