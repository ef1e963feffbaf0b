// Parses the command line, and words the mistakes in it. Any argument may be part of a secret header, so a message
// never quotes a flag's value.
import { parseArgs } from 'node:util';
import { type Flags, UsageError } from './command.ts';
import { type CommonFlags, FLAGS, type FlagName } from './flags.ts';
import { nearest } from './nearest.ts';
import { lookupCommand } from './queries.ts';
import { SUBCOMMANDS } from './subcommands.ts';
import { nearestCommand, suggestCommand } from './suggest-command.ts';
import { commandsWith, flagsOf, suggestFlag, translateFlag } from './suggest-flag.ts';
import { printable } from './text.ts';

const QUOTE_HEADER = "Put each header in quotes: --header 'Name: value'";
// This is what a shell leaves of a header without quotes: no colon, no value, or only an authentication scheme.
const INCOMPLETE_HEADER = /^[^:]*(?::\s*(?:basic|bearer|digest|token)?)?$/i;

const OPERANDS: Record<string, string> = {
  check: 'the URL of a page',
  detect: 'a file',
  info: 'a media type',
  precompress: 'a folder',
};

/** A command line whose flags are all known and well formed. */
export interface CommandLine {
  /** The subcommand's name, or undefined for a lookup. */
  name: string | undefined;
  operands: string[];
  flags: Flags & CommonFlags;
}

interface FlagToken {
  /** The position of the argument that holds the flag. */
  index: number;
  name: string;
  rawName: string;
  value: string | undefined;
  inlineValue: boolean | undefined;
}

interface Context {
  args: string[];
  positionals: string[];
  /** The subcommand in use, or undefined for a lookup. */
  command: string | undefined;
  /** The first `--header` that may hold a secret. Those of `serve` are response headers, which are public. */
  firstSecret: FlagToken | undefined;
}

function sentences(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join('. ');
}

/** Returns the flag at the start of an argument, without any value that is joined to it. */
function flagIn(argument: string): string {
  return /^-*[\p{L}\d_-]*/u.exec(argument)?.[0] ?? '';
}

/** Returns a long flag that was written with one dash. `parseArgs` would read `-port` as `-p ort`. */
function longFlagWithOneDash(
  { index, name, inlineValue }: FlagToken,
  { args, command }: Context,
): string | undefined {
  const flag = flagIn(args[index] ?? '');
  if (!/^-[a-z][a-z_-]{2,}$/i.test(flag)) return undefined;
  const word = flag.slice(1);
  if (Object.hasOwn(FLAGS, word)) return flag;
  // A word that only resembles a flag may be a valid short flag with its value, as in `-oformats`.
  const isInvalid = !Object.hasOwn(FLAGS, name) || (name === 'port' && inlineValue);
  return isInvalid && (nearest(word, Object.keys(FLAGS)) || translateFlag(`-${flag}`, command))
    ? flag
    : undefined;
}

/** Returns advice on the command, if a lookup has a flag that suggests that something else was meant. */
function commandAdvice(flag: string, { command, positionals: [first] }: Context): string | undefined {
  const isForLookup = nearest(flag, flagsOf(undefined)) !== undefined;
  return command || first === undefined || isForLookup ? undefined : suggestCommand(first);
}

function unknownFlag(flag: string, { index }: FlagToken, context: Context): string {
  const forCommand = commandAdvice(flag, context);
  // After a mistyped command, the flags to suggest are those of the command that was meant.
  const meant = forCommand && nearestCommand(context.positionals[0] ?? '');
  const forFlag = suggestFlag(flag, meant ?? context.command);
  const advice = [forFlag, forCommand].filter(Boolean).join('\n');
  if (!advice && context.firstSecret && index > context.firstSecret.index)
    return `unknown flag after --header, not shown in case it is part of a secret. ${QUOTE_HEADER}`;
  return sentences(`unknown flag ${flag}`, advice);
}

function misplacedFlag({ name, rawName }: FlagToken, context: Context): string {
  const { command } = context;
  return sentences(
    `${rawName} does not go with ${command ?? 'a lookup'}`,
    translateFlag(rawName, command) ?? `It goes with ${commandsWith(name) || 'no command'}`,
    commandAdvice(rawName, context),
  );
}

function valueMistake({ name, rawName, value, inlineValue }: FlagToken): string | undefined {
  if (FLAGS[name as FlagName].type === 'boolean')
    return value === undefined ? undefined : `${rawName} takes no value`;
  const example = name === 'fallback' ? ', such as index.html' : '';
  if (value === undefined) return `${rawName} needs a value${example}`;
  return !inlineValue && /^-./s.test(value)
    ? `${rawName} needs a value${example}. If the value starts with a dash, write --${name}=<value>`
    : undefined;
}

function flagMistake(token: FlagToken, context: Context, wantsText: boolean): string | undefined {
  const { name, rawName, value = '', index, inlineValue } = token;
  const longFlag = longFlagWithOneDash(token, context);
  if (longFlag || !Object.hasOwn(FLAGS, name))
    return unknownFlag(longFlag ?? flagIn(rawName), token, context);
  const mistake = valueMistake(token);
  if (wantsText && !mistake) return undefined;
  // The rest of a header without quotes would be taken for the URL or for flags, and so be printed or looked up in DNS.
  const isFollowed = index + (inlineValue ? 1 : 2) < context.args.length;
  const isSplit = name === 'header' && context.firstSecret && isFollowed && INCOMPLETE_HEADER.test(value);
  if (isSplit && !mistake && context.command === 'check')
    return `${rawName} needs a name and a value. ${QUOTE_HEADER}`;
  return flagsOf(context.command).includes(name) ? mistake : misplacedFlag(token, context);
}

/** Parses the arguments, and throws a `UsageError` for the first flag that is unknown, misplaced or malformed. */
export function parseCommandLine(args: string[]): CommandLine {
  // The strict mode is off because its messages quote values, and offer no suggestions.
  const { values, positionals, tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  const flagTokens = tokens.filter((token) => token.kind === 'option');
  const command = SUBCOMMANDS.has(positionals[0] ?? '') ? positionals[0] : undefined;
  // The value of an unknown flag is read as an operand, and may hide the subcommand, as in `--prot 80 serve`.
  const hasUnknownFlag = flagTokens.some(({ name }) => !Object.hasOwn(FLAGS, name));
  const context: Context = {
    args,
    positionals,
    command: hasUnknownFlag ? positionals.find((word) => SUBCOMMANDS.has(word)) : command,
    firstSecret: command === 'serve' ? undefined : flagTokens.find(({ name }) => name === 'header'),
  };
  // These two flags print their text whichever known flags come with them.
  const wantsText = Boolean(values.help || values.version);
  for (const token of flagTokens) {
    const mistake = flagMistake(token, context, wantsText);
    if (mistake) throw new UsageError(mistake);
  }
  return {
    name: command,
    operands: positionals.slice(command ? 1 : 0),
    flags: values as CommandLine['flags'],
  };
}

/** Suggests the flag that a surplus operand probably lacks. */
function flagForOperand(command: string | undefined, operand: string): string | undefined {
  if (command === 'serve' && /^\d+$/.test(operand)) return `Did you mean --port ${operand}?`;
  return command === 'export' ? 'Name the format with --format, and the file with --out' : undefined;
}

/** Throws a `UsageError` if a command has too few or too many operands. */
export function checkOperands({ name, operands, flags }: CommandLine): void {
  const [min, max] = (SUBCOMMANDS.get(name ?? '') ?? lookupCommand).operands;
  if (operands.length < min)
    throw new UsageError(
      `${name ?? 'a lookup'} needs an argument: ${OPERANDS[name ?? ''] ?? 'a file name or an extension'}`,
    );
  if (operands.length <= max) return;
  // The surplus arguments of `check` may be a header that lacks its quotes or its flag.
  const mistake =
    name === 'check'
      ? `check takes one URL, but got ${operands.length} arguments`
      : `${name} does not take the argument ${printable(operands.at(-1) ?? '')}`;
  const mayBeHeader =
    flags.header || (name === 'check' && operands.some((each) => /^[\w-]+:(?: |$)/.test(each)));
  throw new UsageError(
    sentences(mistake, mayBeHeader ? QUOTE_HEADER : flagForOperand(name, operands.at(-1) ?? '')),
  );
}
