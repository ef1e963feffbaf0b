import type { Definition } from '../registry/definition.ts';
import { definitionFromContentType, malformed } from './lines.ts';

interface Token {
  text: string;
  /** Whether the token is a brace or a semicolon outside quotes. */
  isPunctuation: boolean;
  line: number;
}

/** Returns the end offset of the word that begins at `start`. As in nginx, `#`, `}` and `${` do not end a word. */
function endOfWord(text: string, start: number): number {
  let at = start;
  while (at < text.length && !/[\s;{]/.test(text[at] as string))
    at += text[at] === '\\' || text.startsWith('${', at) ? 2 : 1;
  return at;
}

function* tokens(text: string): Generator<Token> {
  let line = 1;
  for (let at = 0; at < text.length; at++) {
    const char = text[at] as string;
    if (char === '\n') line++;
    else if (char === '#') at = (text.indexOf('\n', at) + 1 || text.length + 1) - 2;
    else if ('{};'.includes(char)) yield { text: char, isPunctuation: true, line };
    else if (char === '"' || char === "'") {
      const start = ++at;
      while (at < text.length && text[at] !== char) at += text[at] === '\\' ? 2 : 1;
      if (at >= text.length) throw malformed(line, 'a quote is never closed');
      const quoted = text.slice(start, at);
      yield { text: quoted, isPunctuation: false, line };
      line += quoted.split('\n').length - 1;
    } else if (!/\s/.test(char)) {
      const end = endOfWord(text, at);
      yield { text: text.slice(at, end), isPunctuation: false, line };
      at = end - 1;
    }
  }
}

function entryOf([type, ...extensions]: [Token, ...Token[]]): Definition {
  if (extensions.length === 0) throw malformed(type.line, `${type.text} has no extension`);
  if (extensions.some(({ text }) => text.includes('/')))
    throw malformed(type.line, `the entry for ${type.text} lacks its ";"`);
  return definitionFromContentType(
    type.line,
    type.text,
    extensions.map(({ text }) => text),
  );
}

/** Reads every `types { }` block of an nginx configuration. `include` is not followed. */
export function readNginx(text: string): Definition[] {
  const definitions: Definition[] = [];
  const open: { isTypes: boolean; line: number }[] = [];
  let sawTypes = false;
  let words: Token[] = [];
  for (const token of tokens(text)) {
    if (!token.isPunctuation) {
      words.push(token);
      continue;
    }
    const [first, ...rest] = words;
    const inTypes = open.at(-1)?.isTypes;
    if (token.text === ';') {
      if (inTypes && first && first.text !== 'include') definitions.push(entryOf([first, ...rest]));
    } else if (token.text === '{') {
      if (inTypes) throw malformed(token.line, 'a block cannot open inside types { }');
      const isTypes = words.length === 1 && first?.text.toLowerCase() === 'types';
      sawTypes ||= isTypes;
      open.push({ isTypes, line: token.line });
    } else {
      if (inTypes && first) throw malformed(first.line, `the entry for ${first.text} lacks its ";"`);
      if (!open.pop()) throw malformed(token.line, 'a "}" closes nothing');
    }
    words = [];
  }
  const unclosed = open.at(-1);
  if (unclosed) throw malformed(unclosed.line, 'a "{" is never closed');
  if (words[0]) throw malformed(words[0].line, `"${words[0].text}" stands outside any directive`);
  if (!sawTypes)
    throw malformed(1, 'this nginx configuration has no types { } block; load the file that it includes');
  return definitions;
}
