// The table of subcommands.
import { checkCommand } from './check/command.ts';
import type { Command } from './command.ts';
import { exportCommand } from './export.ts';
import { precompressCommand } from './precompress/precompress.ts';
import { detectCommand, explainCommand, infoCommand } from './queries.ts';
import { serveCommand } from './serve.ts';

/** Each subcommand by its name. Any other first argument starts a lookup. */
export const SUBCOMMANDS: ReadonlyMap<string, Command> = new Map([
  ['check', checkCommand],
  ['detect', detectCommand],
  ['explain', explainCommand],
  ['export', exportCommand],
  ['info', infoCommand],
  ['precompress', precompressCommand],
  ['serve', serveCommand],
]);
