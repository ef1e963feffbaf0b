// Crawls a site: first the page, then the assets that it references, then those that its stylesheets reference.
import type { Registry } from '@mimewise/core';
import { SizeClassQueue } from '@mimewise/http/command';
import { counted, formatSeconds } from '../text.ts';
import { type Context, type Inspection, inspect, type Target } from './inspect.ts';
import type { Limits } from './limits.ts';
import { Client } from './load/client.ts';
import { readText } from './load/encoding.ts';
import { type Finding, type Problem, type Report, type Resource, RULES, summarise } from './report.ts';
import type { LoadedResponse } from './rules/loaded.ts';
import { cssReferences } from './scan/css.ts';
import { scanPage } from './scan/html.ts';
import { type Reference, resolveAll, type Use } from './scan/reference.ts';

/** The options of `checkSite`. */
export interface CheckOptions {
  /** The origins that may be contacted besides the page's. */
  origins: string[];
  limits: Limits;
  registry: Registry;
  /** Whether warnings fail the run. */
  isStrict: boolean;
  /** Called when the inspection of each new URL starts. */
  onProgress?: (started: number, known: number, url: URL) => void;
}

/** An inspection with the references found in the body. The body itself is not kept. */
interface Visit extends Omit<Inspection, 'loaded'> {
  target: Target;
  /** The final URL after redirects, against which `references` were resolved. */
  base: URL;
  references: Reference[];
}

class Crawl {
  readonly #options: CheckOptions;
  readonly #context: Context;
  readonly #uses = new Map<string, Set<Use>>();
  readonly #resources: Resource[] = [];
  readonly #findings = new Map<string, Finding>();
  readonly #skipped = new Map<string, Set<string>>();
  readonly #overLimit = new Set<string>();
  #started = 0;
  #pageEncoding: string | undefined;

  constructor(client: Client, options: CheckOptions) {
    this.#options = options;
    this.#context = { client, limits: options.limits, registry: options.registry };
  }

  /** Crawls breadth-first, so that the order of the report does not depend on which response arrives first. */
  async run(url: URL): Promise<Report> {
    const { limits, isStrict } = this.#options;
    const queue = new SizeClassQueue([Number.POSITIVE_INFINITY, limits.concurrency]);
    this.#uses.set(url.href, new Set(['page']));
    const page = await this.#visit({ url, use: 'page', referrer: undefined, isAlreadyInspected: false });
    for (let targets = this.#record(page); targets.length > 0; ) {
      const visits = await Promise.all(targets.map((target) => queue.run(0, () => this.#visit(target))));
      targets = visits.flatMap((visit) => this.#record(visit));
    }
    if (this.#overLimit.size > 0)
      this.#report(page.target, {
        rule: 'incomplete',
        message: `${counted(this.#overLimit.size, 'URL')} beyond the limit of ${limits.resources}`,
        fix: 'Check a page that names fewer files, or a stylesheet by itself.',
      });
    const skipped = Array.from(this.#skipped, ([origin, { size }]) => ({ origin, count: size }));
    const findings = [...this.#findings.values()];
    return summarise({ url: page.base.href, findings, resources: this.#resources, skipped }, isStrict);
  }

  async #visit(target: Target): Promise<Visit> {
    if (!target.isAlreadyInspected) this.#options.onProgress?.(++this.#started, this.#uses.size, target.url);
    const { loaded, ...inspection } = await inspect(target, this.#context);
    const references = loaded ? await this.#referencesIn(loaded) : [];
    if (!references)
      inspection.problems.push({
        rule: 'incomplete',
        message: `not parsed in ${formatSeconds(this.#options.limits.parseMs / 1000)}, so no asset was checked`,
        fix: 'Look for elements that are never closed.',
      });
    return { ...inspection, target, base: loaded?.response.url ?? target.url, references: references ?? [] };
  }

  /** Returns the URLs that HTML or a stylesheet references, or undefined if the HTML took too long to parse. */
  async #referencesIn({ use, content, type, response }: LoadedResponse): Promise<Reference[] | undefined> {
    if (use === 'style') {
      const { text } = readText(content, type, 'text/css', this.#pageEncoding);
      // A truncated stylesheet may end in the middle of a URL, so it is read only up to its last `}`.
      return resolveAll(
        cssReferences(content.isWhole ? text : text.slice(0, text.lastIndexOf('}') + 1)),
        response.url,
      );
    }
    if (use !== 'page') return [];
    const { text, encoding } = readText(content, type, 'text/html');
    const scan = await scanPage(text, response.url, this.#options.limits.parseMs);
    this.#pageEncoding = encoding;
    if (scan?.isQuirks && type?.suffix !== 'xml') this.#context.quirksOrigin = response.url.origin;
    return scan?.references;
  }

  /** Adds a visit to the report, and returns the new targets that it references. */
  #record({ target, resource, problems, foreign, base, references }: Visit): Target[] {
    if (foreign) this.#skip(foreign);
    else if (!target.isAlreadyInspected) this.#resources.push(resource);
    for (const problem of problems) this.#report(target, problem);
    return references.flatMap((reference) => this.#admit(reference, base) ?? []);
  }

  /** Returns a target for a reference, unless it was already seen, is on a disallowed origin or exceeds the limit. */
  #admit({ url, use }: Reference, referrer: URL): Target | undefined {
    const uses = this.#uses.get(url.href);
    if (uses?.has(use)) return undefined;
    if (!this.#context.client.allows(url)) this.#skip(url);
    else if (!uses && this.#uses.size >= this.#options.limits.resources) this.#overLimit.add(url.href);
    else {
      this.#uses.set(url.href, new Set(uses).add(use));
      return { url, use, referrer, isAlreadyInspected: uses !== undefined };
    }
    return undefined;
  }

  #skip({ origin, href }: URL): void {
    this.#skipped.set(origin, (this.#skipped.get(origin) ?? new Set<string>()).add(href));
  }

  /** Adds a finding, unless the same one was already reported for another use of the URL. */
  #report({ url, referrer }: Target, { rule, message, fix }: Problem): void {
    const key = `${rule} ${fix} ${url.href}`;
    const [severity] = RULES[rule];
    if (!this.#findings.has(key))
      this.#findings.set(key, {
        severity,
        rule,
        url: url.href,
        referrer: referrer?.href ?? null,
        message,
        fix,
      });
  }
}

/** Checks a page and the assets that its HTML and CSS reference. */
export async function checkSite(start: URL, options: CheckOptions): Promise<Report> {
  const client = new Client(start, options.origins, options.limits);
  // Only the client keeps the URL's credentials, so that they appear in neither the report nor the Referer header.
  const url = new URL(start);
  url.hash = url.username = url.password = '';
  try {
    return await new Crawl(client, options).run(url);
  } finally {
    client.close();
  }
}
