// The types that a browser refuses for each use. test/ecosystem/browser/check.test.ts compares them with Chromium.
import { isImage } from '@mimewise/core';
import { isScript, isXml } from '@mimewise/http/command';
import { isHtml, isJson } from '../formats.ts';
import { isNosniff, listOf } from '../load/headers.ts';
import type { LoadedResponse } from './loaded.ts';

const SVG = 'image/svg+xml';
// These types come from "should response to request be blocked due to its MIME type?" in the Fetch Standard.
const NEVER_A_SCRIPT = /^(?:audio|image|video)\/|^text\/csv$/;
// The MIME Sniffing Standard treats these values as no type.
const UNKNOWN = /^(?:(?:unknown|application)\/unknown)?$/;

/**
 * Returns what a browser would refuse to load the response as, such as "a module script", or undefined if it loads it.
 *
 * @param isQuirks Whether the page is in quirks mode and on the response's origin.
 */
export function refusedAs(
  { use, response, type, detected }: LoadedResponse,
  isQuirks: boolean,
): string | undefined {
  const sent = type?.essence ?? '';
  const nosniff = isNosniff(response.headers);
  switch (use) {
    case 'page':
      return isHtml(sent) || isXml(sent) || (UNKNOWN.test(sent) && !nosniff) ? undefined : 'a page';
    case 'module':
      return isScript(sent) ? undefined : 'a module script';
    case 'worker-import':
      return isScript(sent) ? undefined : 'importScripts';
    case 'service-worker':
      return isScript(sent) ? undefined : 'a service worker';
    case 'json-module':
      return isJson(sent) ? undefined : 'a JSON module';
    case 'css-module':
      return sent === 'text/css' ? undefined : 'a CSS module';
    case 'wasm':
      // Even a parameter makes `WebAssembly.instantiateStreaming` fail.
      return listOf(response.headers, 'content-type').join() === 'application/wasm'
        ? undefined
        : 'WebAssembly';
    case 'script':
    case 'worker':
      if (NEVER_A_SCRIPT.test(sent)) return 'a script';
      return nosniff && !isScript(sent) ? 'a script under nosniff' : undefined;
    case 'style':
      if (sent === 'text/css') return undefined;
      if (nosniff) return 'a stylesheet under nosniff';
      return isQuirks || sent === '' || sent === 'application/x-unknown-content-type'
        ? undefined
        : 'a stylesheet';
    case 'image':
    case 'icon':
      // Browsers recognise other images by their bytes, but SVG only by its type.
      if (sent === SVG) return detected && isImage(detected) && detected !== SVG ? 'a bitmap' : undefined;
      return detected === SVG ? 'an SVG image' : undefined;
    case 'svg':
      return isXml(sent) ? undefined : 'an SVG file';
    default:
      return undefined;
  }
}
