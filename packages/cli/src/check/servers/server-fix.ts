// Words a fix in the terms of the server that sent the response.
import type { RawResponse } from '../load/client.ts';
import type { Problem } from '../report.ts';

/** Returns the problem's fix, with the directive that makes it where the `Server` header names a known server. */
export function serverFix({ rule, fix }: Problem, { headers }: RawResponse): string {
  const isNginx = /^nginx\b/i.test(headers.server?.[0] ?? '');
  return isNginx && /-vary$/.test(rule) ? `${fix} In nginx: gzip_vary on;` : fix;
}
