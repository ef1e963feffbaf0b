// Recognises a page that only stands in front of the site: a login form, or a page that refreshes to another.
import { shortUrl } from '../../text.ts';
import type { Problem } from '../report.ts';
import type { LoadedResponse } from './loaded.ts';

const LOGIN_PATH = /(?:^|[^a-z])(?:(?:log|sign)[-_]?[io]n|sso|o?auth\d?|authorize)(?![a-z])/i;
// A redirect that only adds a language, an index file or a slash still leads to the page that was asked for.
const INCIDENTAL = /^\/[a-z]{2}(?:-[a-z]{2})?(?=\/|$)|\/index\.\w+$|\/$/gi;
// This follows "shared declarative refresh steps" in the HTML Standard.
const REFRESH = /^\s*([\d.]+)(?:\s*[;,]|\s)\s*(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|(.*))/is;
// A longer delay ends a session or reloads the news, and the page is meant to be read first.
const MAX_REFRESH_SECONDS = 10;

function loginProblem({ url, response, source }: LoadedResponse): Problem | undefined {
  const [requested = '', final = ''] = [url, response.url].map(
    ({ pathname, search }) => pathname.replace(INCIDENTAL, '') + (LOGIN_PATH.test(search) ? search : ''),
  );
  if (requested === final || LOGIN_PATH.test(requested.slice(requested.lastIndexOf('/')))) return undefined;
  if (!source?.page?.hasPasswordField && !LOGIN_PATH.test(final)) return undefined;
  return {
    rule: 'login-page',
    message: `redirects to ${shortUrl(response.url.href, url.origin)}`,
    fix: "Log in with --header 'Cookie: name=value' or --header 'Authorization: Bearer token'.",
  };
}

function refreshProblem({ url, response, source }: LoadedResponse): Problem | undefined {
  const refresh = response.headers.refresh?.[0] ?? source?.page?.refresh ?? '';
  const [, seconds, ...forms] = REFRESH.exec(refresh) ?? [];
  const href = forms.join('').trim();
  const base = source?.page?.base ?? response.url;
  if (!href || Number(seconds) > MAX_REFRESH_SECONDS || !URL.canParse(href, base.href)) return undefined;
  const next = new URL(href, base);
  next.hash = next.username = next.password = '';
  if (next.href === response.url.href) return undefined;
  return {
    rule: 'meta-refresh',
    message: `sends browsers on to ${shortUrl(next.href, url.origin)}`,
    fix: `Check that URL instead: ${next.href}`,
  };
}

/** Reports that the page that was checked is not the one that a visitor is meant to see at its URL. */
export function otherPageProblem(loaded: LoadedResponse): Problem | undefined {
  return loaded.use === 'page' ? (loginProblem(loaded) ?? refreshProblem(loaded)) : undefined;
}
