// What a URL's file name says about its use, where no element or import says it.
import { lookup } from '@mimewise/core';
import { isFingerprinted, isScript, requestPath } from '@mimewise/http/command';
import { isHtml, isJson, kindOf } from '../formats.ts';
import type { LoadOptions } from './reference.ts';

const SERVER_SIDE_PAGE = /\.(?:php\d?|phtml|shtml|as[hp]x?|jsp|cgi|pl|cfm|do|action)$/i;
// The media types of these extensions are for video, but on a website they are nearly always TypeScript.
const TYPESCRIPT = /\.m?ts$/i;

const typeOfName = (pathname: string): string => lookup(requestPath(pathname)) ?? '';

/** Returns the use that a path's extension implies, or undefined if it implies none. */
export function useOfName(pathname: string): LoadOptions | undefined {
  if (/\.mjs$/i.test(pathname)) return { use: 'module' };
  const type = TYPESCRIPT.test(pathname) ? '' : typeOfName(pathname);
  if (isScript(type)) return { use: 'script', mayBeModule: true };
  if (type === 'application/wasm') return { use: 'wasm' };
  if (type === 'text/css') return { use: 'style' };
  if (isJson(type)) return { use: 'data' };
  const kind = kindOf(type);
  return kind && { use: kind };
}

/** Whether a URL's name changes with its content, as far as the name alone shows. */
export function hasFingerprint({ pathname }: URL): boolean {
  return isFingerprinted(requestPath(pathname), new Set());
}

/** Whether a path names a file, and not a folder or a program that the server runs. */
export function namesFile(pathname: string): boolean {
  return /[^/.]\.\w+$/.test(pathname) && !SERVER_SIDE_PAGE.test(pathname);
}

/** Whether HTML is a plausible response for a path. */
export function mayNamePage(pathname: string): boolean {
  const type = typeOfName(pathname);
  return !type || isHtml(type) || !namesFile(pathname) || /template|svelte|vue/.test(type);
}
