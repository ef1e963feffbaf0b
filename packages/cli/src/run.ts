// Parses the command line and dispatches it to a subcommand.
import { parseArgs } from 'node:util';
import { createRegistry } from '@mimewise/core';
import { loadFile } from '@mimewise/core/node';
import { version } from '../package.json' with { type: 'json' };
import { checkCommand } from './check/command.ts';
import { type Command, printError, UsageError } from './command.ts';
import { exportCommand } from './export.ts';
import { HELP } from './help.ts';
import { precompressCommand } from './precompress/precompress.ts';
import { detectCommand, explainCommand, infoCommand, lookupCommand } from './queries.ts';
import { serveCommand } from './serve.ts';

const COMMANDS = new Map<string | undefined, Command>([
  ['check', checkCommand],
  ['detect', detectCommand],
  ['explain', explainCommand],
  ['export', exportCommand],
  ['info', infoCommand],
  ['precompress', precompressCommand],
  ['serve', serveCommand],
]);

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  types: { type: 'string', multiple: true },
  json: { type: 'boolean' },
  reverse: { type: 'boolean', short: 'r' },
  host: { type: 'string' },
  port: { type: 'string', short: 'p' },
  fallback: { type: 'string' },
  'clean-urls': { type: 'boolean' },
  'max-age': { type: 'string' },
  immutable: { type: 'boolean' },
  dictionaries: { type: 'boolean' },
  variants: { type: 'string' },
  'pre-encoded': { type: 'boolean' },
  'follow-symlinks': { type: 'boolean' },
  header: { type: 'string', multiple: true },
  cors: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
  previous: { type: 'string', multiple: true },
  encodings: { type: 'string' },
  format: { type: 'string' },
  out: { type: 'string', short: 'o' },
  origin: { type: 'string', multiple: true },
  strict: { type: 'boolean' },
  timeout: { type: 'string' },
  ignore: { type: 'string', multiple: true },
  'max-urls': { type: 'string' },
} as const;

async function dispatch(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const { help, version: wantsVersion, types = [], ...flags } = values;
  if (help || wantsVersion) {
    process.stdout.write(help ? HELP : `${version}\n`);
    return 0;
  }
  const subcommand = COMMANDS.get(positionals[0]);
  const command = subcommand ?? lookupCommand;
  const label = subcommand ? positionals[0] : 'a lookup';
  const operands = positionals.slice(subcommand ? 1 : 0);
  const unsupportedFlag = Object.keys(flags).find((flag) => !(command.flags as string[]).includes(flag));
  if (unsupportedFlag) throw new UsageError(`--${unsupportedFlag} does not go with ${label}`);
  if (operands.length < command.operands[0]) throw new UsageError(`${label} needs an argument`);
  if (operands.length > command.operands[1])
    throw new UsageError(`${label} does not take the argument ${operands.at(-1)}`);
  const registry = createRegistry();
  for (const file of types) {
    await loadFile(registry, file).catch((error: Error) => {
      throw new UsageError(`--types: ${error.message}`);
    });
  }
  return command.run({ operands, flags, registry });
}

/** Runs a command line, and resolves to its exit status. */
export async function run(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    const { message, code = '' } = error as NodeJS.ErrnoException;
    const isUsage = error instanceof UsageError || code.startsWith('ERR_PARSE_ARGS');
    printError(isUsage ? `${message}\nSee mimewise --help for usage.` : message);
    return isUsage ? 2 : 1;
  }
}
