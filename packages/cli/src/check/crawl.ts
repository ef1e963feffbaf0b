// Crawls a site: first the page, then the assets that it references, then those that they reference.
import type { Registry } from '@mimewise/core';
import { SizeClassQueue } from '@mimewise/http/command';
import { counted } from '../text.ts';
import { Frontier } from './frontier.ts';
import { type Context, type Inspection, inspect, type Target } from './inspect.ts';
import type { Limits } from './limits.ts';
import { Client } from './load/client.ts';
import {
  type Finding,
  type Judgement,
  type Problem,
  type Report,
  type Resource,
  RULES,
  summarise,
} from './report.ts';
import { inheritedCharset } from './rules/charset.ts';
import { unfollowedImportsProblem, unresolvedImportsProblem } from './rules/imports.ts';
import { useOfName } from './scan/file-names.ts';
import { emptyScan, type Scan } from './scan/reference.ts';

/** The options of `checkSite`. */
export interface CheckOptions extends Judgement {
  /** The origins that may be contacted besides the page's. */
  origins: string[];
  /** Request headers for the page's origin, by lower-case name. */
  headers?: Record<string, string>;
  limits: Limits;
  registry: Registry;
  /** Called when the inspection of each new URL starts. */
  onProgress?: (started: number, known: number, url: URL) => void;
}

/** An inspection with what was found in the body. The body itself is not kept. */
interface Visit extends Omit<Inspection, 'loaded'> {
  target: Target;
  /** The final URL after redirects. */
  url: URL;
  scan: Scan;
  /** The charset of the scripts and stylesheets that it references, unless they declare their own. */
  charset: string | undefined;
}

class Crawl {
  readonly #options: CheckOptions;
  readonly #context: Context;
  readonly #frontier: Frontier;
  readonly #resources: Resource[] = [];
  readonly #findings = new Map<string, Finding>();
  readonly #skipped = new Map<string, Set<string>>();
  #started = 0;

  constructor(client: Client, options: CheckOptions) {
    this.#options = options;
    this.#context = { client, limits: options.limits, registry: options.registry };
    this.#frontier = new Frontier(options.limits.resources);
  }

  /** Crawls in batches, so that the order of the report does not depend on which response arrives first. */
  async run(url: URL): Promise<Report> {
    const { limits } = this.#options;
    const queue = new SizeClassQueue([Number.POSITIVE_INFINITY, limits.concurrency]);
    const visits: Visit[] = [];
    this.#frontier.add({ url, ...(useOfName(url.pathname) ?? { use: 'page' }) }, undefined);
    for (let targets = this.#frontier.take(); targets.length > 0; targets = this.#frontier.take())
      for (const visit of await Promise.all(
        targets.map((target) => queue.run(0, () => this.#visit(target))),
      )) {
        this.#record(visit);
        visits.push(visit);
      }
    const [start] = visits as [Visit];
    this.#reportImports(start, visits);
    const { overLimit } = this.#frontier;
    if (overLimit > 0)
      this.#report(start.target, {
        rule: 'incomplete',
        message: `${counted(overLimit, 'URL')} beyond the limit of ${limits.resources}`,
        fix: `Raise the limit, as in --max-urls ${limits.resources + overLimit}`,
      });
    const skipped = Array.from(this.#skipped, ([origin, { size }]) => ({ origin, count: size }));
    const findings = [...this.#findings.values()];
    return summarise({ url: start.url.href, findings, resources: this.#resources, skipped }, this.#options);
  }

  async #visit(target: Target): Promise<Visit> {
    if (!target.isAlreadyInspected)
      this.#options.onProgress?.(++this.#started, this.#frontier.size, target.url);
    const { loaded, ...inspection } = await inspect(target, this.#context);
    const url = loaded?.response.url ?? target.url;
    if (loaded?.source?.page) this.#context.page = { origin: url.origin, scan: loaded.source.page };
    const scan = { ...(loaded?.source?.scan ?? emptyScan()), comments: [] };
    return { ...inspection, target, url, scan, charset: loaded && inheritedCharset(loaded) };
  }

  /** Adds a visit to the report, and what it references to the frontier. */
  #record({ target, resource, problems, foreign, url, scan, charset }: Visit): void {
    if (foreign) this.#skip(foreign);
    else if (!target.isAlreadyInspected) this.#resources.push(resource);
    for (const problem of problems) this.#report(target, problem);
    for (const reference of scan.references) {
      const fallbackCharset = reference.fallbackCharset ?? charset;
      if (this.#context.client.allows(reference.url))
        this.#frontier.add({ ...reference, fallbackCharset }, url);
      else this.#skip(reference.url);
    }
  }

  /** Reports imports at the end of the crawl, since any script may add an import map. */
  #reportImports(start: Visit, visits: Visit[]): void {
    const mayAddImportMap = visits.some(({ scan }) => scan.mayAddImportMap);
    const counts = new Map<string, number>();
    for (const { target, url, scan } of visits) {
      if (scan.unresolvedImports.length > 0)
        this.#report(target, unresolvedImportsProblem(scan.unresolvedImports, mayAddImportMap));
      if (scan.computedImports > 0) counts.set(url.href, scan.computedImports);
    }
    if (counts.size > 0) this.#report(start.target, unfollowedImportsProblem(counts, start.url.origin));
  }

  #skip({ origin, href }: URL): void {
    this.#skipped.set(origin, (this.#skipped.get(origin) ?? new Set<string>()).add(href));
  }

  /** Adds a finding, unless the same one was already reported for another use of the URL. */
  #report({ url, referrer, mayBeUnused }: Target, { rule, message, fix, isHarmless }: Problem): void {
    const isAbsent = rule === 'missing' || rule === 'page-for-asset';
    const severity = isHarmless || (mayBeUnused && isAbsent) ? 'warning' : RULES[rule][0];
    const key = `${severity} ${rule} ${fix} ${url.href}`;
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

/** Checks a page and the assets that its HTML, CSS and scripts reference. */
export async function checkSite(start: URL, options: CheckOptions): Promise<Report> {
  const client = new Client(start, options.headers ?? {}, options.origins, options.limits);
  // Only the client keeps the URL's credentials, so that they appear in neither the report nor the Referer header.
  const url = new URL(start);
  url.hash = url.username = url.password = '';
  try {
    return await new Crawl(client, options).run(url);
  } finally {
    client.close();
  }
}
