// Finds out, when `serve` starts, whether its home page or its `--fallback` page is missing, and what was meant.
import { readdirSync, realpathSync } from 'node:fs';
import { basename, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';
import { CODECS } from '@mimewise/http/command';
import type { Flags } from './command.ts';
import { nearest } from './nearest.ts';
import { asArgument, statOf } from './paths.ts';

function isInside(root: string, path: string): boolean {
  const name = relative(root, path);
  return name.split(sep)[0] !== '..' && !isAbsolute(name);
}

/** Returns the file that the server would find for a page's name. It tries the same names, in the same order. */
function fileFor(root: string, page: string, flags: Flags): string | undefined {
  const path = join(root, page);
  if (!isInside(root, path)) return undefined;
  const paths = posix.join('/', page).endsWith('/')
    ? [join(path, 'index.html')]
    : [path, ...(flags['clean-urls'] ? [`${path}.html`] : [])];
  const suffixes = ['', ...(flags['pre-encoded'] ? Object.values(CODECS).map(({ suffix }) => suffix) : [])];
  return paths
    .flatMap((each) => [each, join(root, relative(root, each).normalize('NFD'))])
    .flatMap((each) => suffixes.map((suffix) => each + suffix))
    .find((each) => statOf(each)?.isFile());
}

function pagesIn(root: string): string[] {
  try {
    return readdirSync(root).filter((name) => /\.html?$/i.test(name));
  } catch {
    return [];
  }
}

/** Returns the name inside the root of the page that was probably meant. */
function intendedPage(root: string, page: string): string | undefined {
  const segments = page.split(/[/\\]/).filter((segment) => !/^\.{0,2}$/.test(segment));
  const name = segments.join('/');
  // The name may start with the root's own path, so each of its tails is tried.
  const tails = segments.map((_, index) => segments.slice(index).join('/'));
  const isFile = (each: string): boolean => statOf(join(root, each))?.isFile() ?? false;
  return (
    [...tails, `${name}.html`, posix.join(name, 'index.html')].find(isFile) ??
    nearest(basename(page), pagesIn(root)) ??
    ['index.html'].find(isFile)
  );
}

function serveAdvice(dir: string, page: string): string {
  return `Did you mean: mimewise serve ${asArgument(dir)} --fallback ${asArgument(page)}`;
}

/** Describes the lack of an `index.html`, or returns undefined if the root has one. */
export function indexProblem(root: string, flags: Flags): string | undefined {
  if (fileFor(root, 'index.html', flags)) return undefined;
  return `${asArgument(root)} has no index.html, so only its files' own URLs will work`;
}

/** Describes what is wrong with `--fallback`, if anything. `dir` is undefined if the command line names no folder. */
export function fallbackProblem(dir: string | undefined, flags: Flags): string | undefined {
  const { fallback: page } = flags;
  if (!page) return undefined;
  const root = dir ?? '.';
  const flag = `--fallback ${asArgument(page)}`;
  const file = fileFor(root, page, flags);
  const isFolder =
    statOf(page)?.isDirectory() && resolve(page) !== resolve(root) && (!file || page.endsWith('/'));
  // In `serve --fallback public`, the flag has taken the folder as its value.
  if (dir === undefined && isFolder)
    return `${flag}: there is no such page. That is a folder, and the root is the current folder.\n${serveAdvice(page, 'index.html')}`;
  if (file) {
    const isServed = flags['follow-symlinks'] || isInside(realpathSync(root), realpathSync(file));
    return isServed
      ? undefined
      : `${flag} is a symlink that leads out of the folder. Add --follow-symlinks to serve it`;
  }
  const problem = `${flag}: there is no such page in ${dir === undefined ? 'the current folder' : asArgument(dir)}.`;
  const meant = intendedPage(root, page);
  return `${problem}\n${meant ? serveAdvice(root, meant) : 'Give the name of a file inside that folder, such as index.html.'}`;
}
