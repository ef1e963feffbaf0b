// Writes the results of a whole run into the docs.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { drawChart } from './chart.js';
import { comparisonTable, table, verdictOf } from './report.js';

// These are the rows that a user decides by, each as its work and its peer.
const HEADLINES = [
  ['A 232 kB stylesheet, Express', 'express.static + compression'],
  ['A 232 kB stylesheet, Koa', 'koa-static'],
  ['A 232 kB stylesheet in gzip, node:http', 'nginx'],
  ['Compressing 50 kB of JSON that repeats, Express', 'compression'],
  ['Compressing 50 kB of JSON that never repeats, Express', 'compression'],
  ['An API route behind the file server', 'express.static'],
  ['An API route behind the file server', 'no file server'],
  ['A tiny response through `mimeMiddleware()`, Express', 'middleware that only sets `Vary`'],
  ['Peak memory for 1,000 first requests at once, for files of 1 MB', 'express.static + compression'],
  ['Load `mimewise/express` after Express, ESM', 'compression + serve-static'],
];

const pathOf = (name) => new URL(`../${name}`, import.meta.url);

function replaceSection(page, marker, content) {
  const section = new RegExp(`(<!-- ${marker} -->).*?(<!-- end -->)`, 's');
  const text = readFileSync(pathOf(page), 'utf8');
  if (!section.test(text)) throw new Error(`${page} has no <!-- ${marker} --> section`);
  writeFileSync(
    pathOf(page),
    text.replace(section, (_, open, close) => `${open}\n${content}\n${close}`),
  );
}

function withMachine(comparisons) {
  const machine = `${cpus().length} logical cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${process.platform}`;
  return `${comparisonTable(comparisons)}\n\nMeasured on Node ${process.versions.node}, with ${machine}.`;
}

/** Rewrites the docs' tables and chart, given the listed comparisons of each section. */
export function saveResults({ deltas, ...sections }) {
  const all = Object.values(sections).flat();
  const headlines = HEADLINES.map(([work, peer]) => {
    const row = all.find((each) => each.work === work && each.peers[0][0] === peer);
    if (!row) throw new Error(`The run has no result for "${work}" against ${peer}`);
    return row;
  });
  replaceSection('docs/deltas.md', 'results', withMachine(deltas));
  replaceSection('docs/performance.md', 'headlines', withMachine(headlines));
  replaceSection(
    'docs/performance.md',
    'results',
    comparisonTable(all.filter((row) => !headlines.includes(row))),
  );
  const summary = headlines.map((row) => [row.work, row.peers[0][0], verdictOf(row)]);
  replaceSection('README.md', 'speed', table(['Work', 'Compared with', 'Result for mimewise'], summary));
  writeFileSync(pathOf('docs/performance.svg'), drawChart(headlines));
}
