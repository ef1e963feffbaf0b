// Compares the built declarations with the reports in this folder; with --update, rewrites those.
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const requireTool = createRequire(new URL('../test/ecosystem/', import.meta.url));
const { CompilerState, Extractor, ExtractorConfig } = requireTool('@microsoft/api-extractor');

const reportFolder = fileURLToPath(new URL('.', import.meta.url));
const checkout = join(reportFolder, '..');
const manifest = join(checkout, 'package.json');
const isUpdating = process.argv.includes('--update');
const scratch = mkdtempSync(join(tmpdir(), 'mimewise-api-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const entries = Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => [path.slice(2).replace('/', '-') || 'index', join(checkout, target.import.types)]);
const declarations = entries.map(([, path]) => path);
if (!declarations.every(existsSync)) throw new Error('There is no build: run npm run build');

const silent = { default: { logLevel: 'none' } };
const configOf = ([name, path]) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: checkout,
      mainEntryPointFilePath: path,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true },
          files: declarations,
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder,
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });

const compilerState = CompilerState.create(configOf(entries[0]), { additionalEntryPoints: declarations });
for (const entry of entries) {
  const { succeeded } = Extractor.invoke(configOf(entry), {
    compilerState,
    localBuild: isUpdating,
    printApiReportDiff: !isUpdating,
    messageCallback(message) {
      // Its advice is for another set-up.
      message.handled = message.category === 'console' && message.messageId !== 'console-api-report-diff';
    },
  });
  if (succeeded) continue;
  console.error(
    `api/${entry[0]}.api.md differs from the build. If that is meant, run npm run api -- --update`,
  );
  process.exitCode = 1;
}
