// Whether a response's type fits its use and its content.
import { isUtf8 } from 'node:buffer';
import { canonical, DEFAULT_TYPE, extension, isText } from '@mimewise/core';
import { isScript, isXml } from '@mimewise/http/command';
import type { Problem, Rule } from '../report.ts';
import type { Use } from '../scan/reference.ts';
import { areDifferentFormats, isPage, isPlaylist, kindOf } from './formats.ts';
import type { Loaded } from './loaded.ts';
import { refusedAs } from './refusal.ts';

const SVG = 'image/svg+xml';
const ALWAYS_SIGNED = /^(?:image\/(?:png|jpeg|gif|webp)|font\/woff2?)$/;
const TEXT_USES: Partial<Record<Use, [expected: string, fits: (type: string) => boolean]>> = {
  page: ['text/html', (type) => isPage(type) || isXml(type)],
  script: ['text/javascript', isScript],
  module: ['text/javascript', isScript],
  style: ['text/css', (type) => type === 'text/css'],
  svg: [SVG, isXml],
  track: ['text/vtt', (type) => type === 'text/vtt'],
  manifest: ['application/manifest+json', (type) => /[/+]json$/.test(type)],
};
const BINARY_USES: Partial<Record<Use, string>> = {
  image: 'an image',
  icon: 'an image',
  font: 'a font',
  media: 'audio or video',
};

const sentAs = ({ type }: Loaded): string => type?.essence ?? 'no type';

function retype(rule: Rule, message: string, expected: string): Problem {
  return { rule, message, fix: `Send Content-Type: ${expected}.` };
}

/** What the content is, if that cannot serve its use. */
function unfitContent({ use, detected, content, type }: Loaded): string | undefined {
  const wanted = BINARY_USES[use];
  if (detected === undefined)
    return wanted && content.bytes.length > 0 && ALWAYS_SIGNED.test(type?.essence ?? '')
      ? 'no known format'
      : undefined;
  if (!wanted) return isText(detected) || isUtf8(content.bytes) ? undefined : detected;
  // An SVG file's root element may lie beyond what detection reads.
  const mayBeSvg = detected === SVG || (type?.essence === SVG && isXml(detected));
  return isText(detected) && !mayBeSvg && !isPlaylist(detected) ? `text, not ${wanted}` : undefined;
}

/** The response is another thing than was asked for, so that no header could mend it. */
export function contentProblem(loaded: Loaded): Problem | undefined {
  const { use, detected, reply } = loaded;
  // A script may well fetch HTML, but not from these files.
  const mayBePage = use === 'page' || (use === 'data' && !/\.(?:json|wasm)$/.test(reply.url.pathname));
  if (isPage(detected) && !mayBePage)
    return {
      rule: 'page-for-asset',
      message: `HTML with status ${reply.status}, sent as ${sentAs(loaded)}`,
      fix: 'Correct the URL, and keep the fallback page for navigations.',
    };
  const held = use === 'data' ? undefined : unfitContent(loaded);
  if (!held) return undefined;
  const message = `sent as ${sentAs(loaded)}, but holds ${held}`;
  return { rule: 'type-contradicted', message, fix: 'Serve the right file at this URL.' };
}

/** For content with a signature, which browsers mostly go by. */
function signatureProblem(loaded: Loaded, detected: string): Problem | undefined {
  const sent = canonical(loaded.type?.essence ?? '') ?? DEFAULT_TYPE;
  if (sent === canonical(detected)) return undefined;
  const message = `sent as ${sentAs(loaded)}, but holds ${detected}`;
  const isVague = sent === DEFAULT_TYPE || !(isText(sent) || kindOf(sent) || extension(sent));
  if (isVague) return retype('type-tolerated', message, detected);
  if (kindOf(sent) === kindOf(detected) && !areDifferentFormats(sent, detected)) return undefined;
  // One legacy name, such as application/font-woff, is often configured for every font format.
  const isLegacyFont = kindOf(sent) === 'font' && kindOf(detected) === 'font' && sent !== sentAs(loaded);
  return retype(isLegacyFont ? 'type-tolerated' : 'type-contradicted', message, detected);
}

/** What is wrong with a response's type, if anything. `isQuirks` is as for `refusedAs`. */
export function typeProblem(loaded: Loaded, isQuirks: boolean): Problem | undefined {
  const { use, detected, type } = loaded;
  const [expected, fits] = TEXT_USES[use] ?? [];
  const refused = refusedAs(loaded, isQuirks);
  if (refused) return retype('type-refused', `${sentAs(loaded)} for ${refused}`, expected ?? detected ?? SVG);
  if (expected && fits)
    return fits(type?.essence ?? '')
      ? undefined
      : retype('type-tolerated', `sent as ${sentAs(loaded)}`, expected);
  const hasSignature = detected && kindOf(detected) && !isText(detected) && !isPlaylist(detected);
  return hasSignature ? signatureProblem(loaded, detected) : undefined;
}
