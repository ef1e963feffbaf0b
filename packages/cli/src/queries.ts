// The subcommands that print one result for each operand: the default lookup, `detect`, `explain` and `info`.
import { canonical, type Explanation, extensions, isText, lookup, type TypeInfo } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { detectFile } from '@mimewise/core/node';
import { type Command, type Invocation, printError } from './command.ts';
import { printable, printableJson } from './text.ts';

const MAX_STDIN_BYTES = 16_777_216;

interface Query<Result> {
  resolve(operand: string, invocation: Invocation): Result | undefined | Promise<Result | undefined>;
  format(result: Result): string;
}

/**
 * Builds a subcommand from a query. An operand without a result prints an empty line, so that the output lines up with
 * the operands. With `--json`, the output is an object from operand to result.
 */
function queryCommand<Result>(query: Query<Result>, flags: Command['flags'] = []): Command {
  return {
    flags: ['json', ...flags],
    operands: [1, Number.POSITIVE_INFINITY],
    async run(invocation) {
      const results = new Map<string, Result | null>();
      for (const operand of invocation.operands) {
        let result: Result | undefined;
        try {
          result = await query.resolve(operand, invocation);
          if (result === undefined) printError(`nothing known for ${printable(operand)}`);
        } catch (error) {
          printError(printable((error as Error).message));
        }
        results.set(operand, result ?? null);
        const isOnlyOperand = invocation.operands.length === 1;
        if (!invocation.flags.json && (result !== undefined || !isOnlyOperand))
          process.stdout.write(`${result === undefined ? '' : query.format(result)}\n`);
      }
      if (invocation.flags.json) process.stdout.write(`${printableJson(Object.fromEntries(results))}\n`);
      return [...results.values()].includes(null) ? 1 : 0;
    },
  };
}

async function readStandardInput(): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= MAX_STDIN_BYTES) break;
  }
  return Buffer.concat(chunks);
}

/** `mimewise <name>…` and `mimewise --reverse <type>…`. */
export const lookupCommand: Command = queryCommand<string>(
  {
    resolve: (operand, { flags, registry }) =>
      flags.reverse ? registry.extension(operand) : registry.lookup(operand),
    format: String,
  },
  ['reverse'],
);

/** `mimewise detect <file|->…`. */
export const detectCommand: Command = queryCommand<string>({
  async resolve(operand, { registry }) {
    if (operand === '-') return detect(await readStandardInput());
    const name = `./${operand}`;
    const configuredType = registry.lookup(name);
    if (configuredType === lookup(name)) return detectFile(operand);
    // Detection knows only the built-in extensions. If `--types` maps this file to a built-in type, detection is given
    // that type's built-in extension instead.
    const builtInExtension = extensions(configuredType ?? '').find(
      (each) => lookup(each) === canonical(configuredType ?? ''),
    );
    if (builtInExtension) {
      const type = await detectFile(operand, { name: builtInExtension });
      return type === lookup(builtInExtension) ? configuredType : type;
    }
    // Any other type from `--types` is used if it is a text type and the content is plain text, or if it is not a text
    // type and detection finds nothing.
    const isTextType = isText(configuredType ?? '');
    const type = await detectFile(operand, { name: isTextType ? 'txt' : '' });
    return type === (isTextType ? 'text/plain' : undefined) ? configuredType : type;
  },
  format: String,
});

/** `mimewise explain <name>…`. */
export const explainCommand: Command = queryCommand<Explanation>({
  resolve: (name, { registry }) => registry.explain(name),
  format: ({ extension, type, candidates, rule, reason }) =>
    [
      `${extension}: ${type}`,
      ...candidates.map(
        (candidate, index) =>
          `  ${index + 1}. ${candidate.type}${candidate.source ? ` (${candidate.source})` : ''}`,
      ),
      `  ${rule}: ${reason}`,
    ].join('\n'),
});

/** `mimewise info <type>…`. */
export const infoCommand: Command = queryCommand<TypeInfo>({
  resolve: (type, { registry }) => registry.typeInfo(type),
  format: (info) =>
    Object.entries(info)
      .map(([field, value]) => `${field.padEnd(17)}${[value].flat().join(' ') || '-'}`)
      .join('\n'),
});
