// Checks that a response's Content-Type fits its use and its content.
import { isUtf8 } from 'node:buffer';
import { canonical, DEFAULT_TYPE, extension, isText, lookup } from '@mimewise/core';
import { isScript, isXml } from '@mimewise/http/command';
import { areDifferentFormats, isHtml, isJson, isPlaylist, kindOf } from '../formats.ts';
import type { Problem, Rule } from '../report.ts';
import { mayNamePage } from '../scan/file-names.ts';
import type { Use } from '../scan/reference.ts';
import type { LoadedResponse } from './loaded.ts';
import { refusedAs } from './refusal.ts';

const SVG = 'image/svg+xml';
const WASM = 'application/wasm';
/** The formats whose files always start with a signature (magic bytes). */
const ALWAYS_HAS_SIGNATURE = /^(?:image\/(?:png|jpeg|gif|webp)|font\/woff2?)$/;
const TEXT_USES: Partial<Record<Use, [expected: string, fits: (type: string) => boolean]>> = {
  page: ['text/html', (type) => isHtml(type) || isXml(type)],
  script: ['text/javascript', isScript],
  module: ['text/javascript', isScript],
  worker: ['text/javascript', isScript],
  'worker-import': ['text/javascript', isScript],
  'service-worker': ['text/javascript', isScript],
  'json-module': ['application/json', isJson],
  'css-module': ['text/css', (type) => type === 'text/css'],
  style: ['text/css', (type) => type === 'text/css'],
  svg: [SVG, isXml],
  track: ['text/vtt', (type) => type === 'text/vtt'],
  manifest: ['application/manifest+json', isJson],
};
const BINARY_USES: Partial<Record<Use, string>> = {
  image: 'an image',
  icon: 'an image',
  font: 'a font',
  media: 'audio or video',
};

const sentAs = ({ type }: LoadedResponse): string => type?.essence ?? 'no type';

function wrongTypeProblem(rule: Rule, message: string, expected: string): Problem {
  return { rule, message, fix: `Send Content-Type: ${expected}.`, expected };
}

/** Describes the content if it is unsuitable for its use, and otherwise returns undefined. */
function unfitContent({ use, detected, content, type }: LoadedResponse): string | undefined {
  if (use === 'wasm') return detected === WASM ? undefined : (detected ?? 'no known format');
  if (use === 'font' && content.bytes.length === 0) return 'nothing';
  const wanted = BINARY_USES[use];
  if (detected === undefined)
    return wanted && content.bytes.length > 0 && ALWAYS_HAS_SIGNATURE.test(type?.essence ?? '')
      ? 'no known format'
      : undefined;
  if (!wanted) return isText(detected) || isUtf8(content.bytes) ? undefined : detected;
  // An SVG file's root element may lie beyond what detection reads.
  const mayBeSvg = detected === SVG || (type?.essence === SVG && isXml(detected));
  return isText(detected) && !mayBeSvg && !isPlaylist(detected) ? `text, not ${wanted}` : undefined;
}

/** Reports a response with the wrong kind of content, which no change of headers could fix. */
export function contentProblem(loaded: LoadedResponse): Problem | undefined {
  const { url, use, detected, response } = loaded;
  // A script may legitimately fetch HTML, but not from a `.json` or `.wasm` URL.
  const mayBeHtml = use === 'page' || (use === 'data' && mayNamePage(url.pathname));
  const redirect = response.redirects.length > 0 ? `, after a redirect to ${response.url.pathname}` : '';
  if (isHtml(detected) && !mayBeHtml)
    return {
      rule: 'page-for-asset',
      message: `HTML with status ${response.status}, sent as ${sentAs(loaded)}${redirect}`,
      fix: 'Deploy the file or correct its URL, and let missing assets get a 404.',
    };
  const actualContent = use === 'data' ? undefined : unfitContent(loaded);
  if (!actualContent) return undefined;
  const message = `sent as ${sentAs(loaded)}, but holds ${actualContent}`;
  return { rule: 'type-contradicted', message, fix: 'Serve the right file at this URL.' };
}

/** Compares Content-Type with the type that the content's signature shows. Browsers mostly go by the signature. */
function signatureProblem(loaded: LoadedResponse, detected: string): Problem | undefined {
  const sent = canonical(loaded.type?.essence ?? '') ?? DEFAULT_TYPE;
  if (sent === canonical(detected)) return undefined;
  const message = `sent as ${sentAs(loaded)}, but holds ${detected}`;
  const isVague = sent === DEFAULT_TYPE || !(isText(sent) || kindOf(sent) || extension(sent));
  if (isVague) return wrongTypeProblem('type-tolerated', message, detected);
  if (kindOf(sent) === kindOf(detected) && !areDifferentFormats(sent, detected)) return undefined;
  // One legacy name, such as application/font-woff, is often configured for every font format.
  const isLegacyFont = kindOf(sent) === 'font' && kindOf(detected) === 'font' && sent !== sentAs(loaded);
  if (isLegacyFont) return wrongTypeProblem('type-tolerated', message, detected);
  // The server is right about a JPEG named `.png`, as far as it can know, so it is the name that should change.
  const isMisnamed = lookup(loaded.response.url.pathname) === sent && kindOf(sent) === kindOf(detected);
  const fix = `Rename the file to .${extension(detected)}, or convert it.`;
  const problem = wrongTypeProblem('type-contradicted', message, detected);
  return { ...(isMisnamed ? { rule: problem.rule, message, fix } : problem), isHarmless: true };
}

/** Reports a Content-Type that is wrong for the response's use or content. See `refusedAs` for `isQuirks`. */
export function typeProblem(loaded: LoadedResponse, isQuirks: boolean): Problem | undefined {
  const { use, detected, type, response } = loaded;
  const [expected, fits] = TEXT_USES[use] ?? [];
  const refused = refusedAs(loaded, isQuirks);
  const sent = use === 'wasm' ? (response.headers['content-type']?.join(', ') ?? 'no type') : sentAs(loaded);
  if (refused) return wrongTypeProblem('type-refused', `${sent} for ${refused}`, expected ?? detected ?? SVG);
  if (detected === WASM && type?.essence !== WASM)
    return wrongTypeProblem('type-tolerated', `sent as ${sent}, so it cannot be compiled as it loads`, WASM);
  if (expected && fits)
    return fits(type?.essence ?? '')
      ? undefined
      : wrongTypeProblem('type-tolerated', `sent as ${sentAs(loaded)}`, expected);
  const hasSignature = detected && kindOf(detected) && !isText(detected) && !isPlaylist(detected);
  return hasSignature ? signatureProblem(loaded, detected) : undefined;
}
