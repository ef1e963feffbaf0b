import { RENDERED_BY_RULE, RENDERING_EXCEPTIONS } from '../data/rendered.ts';
import { essence } from '../strings/parse.ts';

/**
 * Whether Chromium displays a response of this type when the user navigates to it, instead of downloading it.
 *
 * @example
 * ```js
 * import { rendersInBrowser } from 'mimewise';
 *
 * rendersInBrowser('application/pdf'); // → true
 * rendersInBrowser('text/csv'); // → false
 * ```
 */
export function rendersInBrowser(type: string): boolean {
  const name = essence(type);
  // An exception reverses the rule, in either direction.
  return name !== undefined && RENDERED_BY_RULE.test(name) !== RENDERING_EXCEPTIONS.includes(name);
}
