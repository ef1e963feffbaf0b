// Reads the docs' pages and their code blocks.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../support/files.ts';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync(join(CHECKOUT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const read = (page) => readFileSync(join(CHECKOUT, page), 'utf8');

/** Returns the code blocks of some Markdown. A block whose first line is a comment with only a path is that `file`. */
export function blocksIn(markdown) {
  return [...markdown.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({
    language,
    code,
    file: /^(?:\/\/|<!--|\/\*) ([\w/.-]+\.\w+)(?: -->| \*\/)?\n/.exec(code)?.[1],
  }));
}

/** Returns a guide's numbered steps, which are its sections with a heading such as `## 1. Install`. */
export const stepsOf = (page) => read(page).match(/^## \d+\. .*?(?=^## |(?![\s\S]))/gms) ?? [];

/** Returns the anchors that GitHub gives a page's headings. */
export function anchorsOf(page) {
  const prose = read(page).replace(/^```.*?^```/gms, '');
  return [...prose.matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}
