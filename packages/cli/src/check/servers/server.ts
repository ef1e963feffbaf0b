// The types that the descriptions of nginx, Apache and Caddy share.
import type { Headers } from '../load/headers.ts';
import type { Rule } from '../report.ts';
import type { Facts } from './facts.ts';

/** One edit to a server's configuration. */
export interface Edit {
  /** Where the lines go and on what condition, if the site's own block will not always do. It holds no colon. */
  where?: string | undefined;
  /** The lines to paste. */
  lines: string[];
  /** Whether the edit is made instead of the one before it. */
  isAlternative?: boolean;
}

/** Returns the edits that fix a problem, or undefined if no directive surely does. */
export type Remedy = (facts: Facts) => Edit[] | undefined;

/** A web server whose directives a fix can name. test/ecosystem/check-servers.test.ts applies each one to it. */
export interface Server {
  name: string;
  /** Matches the server's `Server` header. */
  product: RegExp;
  /** Matches the ETag that the server gives a file, which is how its files are told from an app's responses. */
  isOwnEtag: (etag: string, headers: Headers) => boolean;
  remedies: Partial<Record<Rule, Remedy>>;
}
