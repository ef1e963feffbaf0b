import { RENDERED_BY_RULE, RENDERING_EXCEPTIONS } from '../data/rendered.ts';
import { essence } from '../strings/parse.ts';

/** Whether Chromium displays the type when it is navigated to, instead of downloading it. */
export function rendersInBrowser(type: string): boolean {
  const name = essence(type);
  return name !== undefined && RENDERED_BY_RULE.test(name) !== RENDERING_EXCEPTIONS.includes(name);
}
