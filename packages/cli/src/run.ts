// Dispatches a command line to a subcommand, or prints the help.
import { createRegistry, type Registry } from '@mimewise/core';
import { loadFile } from '@mimewise/core/node';
import { version } from '../package.json' with { type: 'json' };
import { type Invocation, printError, UsageError } from './command.ts';
import { helpFor } from './help.ts';
import { checkOperands, parseCommandLine } from './parse.ts';
import { lookupCommand } from './queries.ts';
import { SUBCOMMANDS } from './subcommands.ts';
import { nearestCommand, suggestCommand } from './suggest-command.ts';
import { printable } from './text.ts';

function print(text: string): number {
  process.stdout.write(text);
  return 0;
}

async function loadRegistry(files: string[]): Promise<Registry> {
  const registry = createRegistry();
  for (const file of files) {
    await loadFile(registry, file).catch((error: Error) => {
      throw new UsageError(`--types: ${error.message}`);
    });
  }
  return registry;
}

/** Whether a lookup is really `help [command]`. It is not if any word has a type, which `--types` can give to `help`. */
function asksForHelp({ operands, flags, registry }: Invocation): boolean {
  const isPlain = operands.length <= 2 && !flags.json && !flags.reverse;
  return operands[0] === 'help' && isPlain && !operands.some((word) => registry.lookup(word));
}

function printHelp(topic = 'help'): number {
  if (SUBCOMMANDS.has(topic) || topic === 'help' || topic === 'lookup') return print(helpFor(topic));
  const meant = nearestCommand(topic);
  const advice = meant && SUBCOMMANDS.has(meant) ? `. Did you mean "mimewise help ${meant}"?` : '';
  throw new UsageError(`there is no command ${printable(topic)}${advice}`);
}

/** Runs a lookup. A suggestion only follows its output, which scripts read line by line. */
async function lookUp(invocation: Invocation): Promise<number> {
  const { operands, flags, registry } = invocation;
  const [first = ''] = operands;
  const advice = flags.reverse || registry.lookup(first) ? undefined : suggestCommand(first);
  if (advice && !flags.json && !operands.some((word) => registry.lookup(word)))
    throw new Error(`${printable(first)} is neither a command nor a known file type. ${advice}`);
  const status = await lookupCommand.run(invocation);
  if (advice) process.stderr.write(`${advice}\n`);
  return status;
}

async function dispatch(args: string[]): Promise<number> {
  if (args.length === 0) {
    print(helpFor(undefined));
    // A script whose list of names is empty must not take the usage for a result.
    return 2;
  }
  const line = parseCommandLine(args);
  const { help, version: wantsVersion, types = [], ...flags } = line.flags;
  if (help) return print(helpFor(line.name));
  if (wantsVersion) return print(`${version}\n`);
  checkOperands(line);
  const invocation = { operands: line.operands, flags, registry: await loadRegistry(types) };
  const subcommand = SUBCOMMANDS.get(line.name ?? '');
  if (subcommand) return subcommand.run(invocation);
  return asksForHelp(invocation) ? printHelp(line.operands[1]) : lookUp(invocation);
}

/** Runs a command line, and resolves to its exit status. */
export async function run(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    const { message } = error as Error;
    const isUsage = error instanceof UsageError;
    const command = SUBCOMMANDS.has(args[0] ?? '') ? `mimewise ${args[0]}` : 'mimewise';
    printError(isUsage ? `${message}\nSee ${command} --help for usage.` : message);
    return isUsage ? 2 : 1;
  }
}
