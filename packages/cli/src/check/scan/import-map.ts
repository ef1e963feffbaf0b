// Import maps and "resolve a module specifier", from section 8.1.5 of the HTML Standard.

/** Maps specifiers to URLs. An invalid address is kept as undefined, since it still hides less specific entries. */
type SpecifierMap = Map<string, URL | undefined>;

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const entriesOf = (value: unknown): [string, unknown][] => (isObject(value) ? Object.entries(value) : []);

/** Returns the URL of a specifier, or undefined if it is a bare one such as `react`. */
function urlOf(specifier: string, base: URL): URL | undefined {
  const baseHref = /^\.{0,2}\//.test(specifier) ? base.href : undefined;
  return URL.canParse(specifier, baseHref) ? new URL(specifier, baseHref) : undefined;
}

/** Returns the keys that equal `text`, or that end in a slash and start it, with the longest first. */
function matchingKeys(keys: Iterable<string>, text: string): string[] {
  return [...keys]
    .filter((key) => key === text || (key.endsWith('/') && text.startsWith(key)))
    .sort((a, b) => b.length - a.length);
}

/** The merged import maps of a page. */
export class ImportMap {
  readonly #imports: SpecifierMap = new Map();
  readonly #scopes = new Map<string, SpecifierMap>();

  /** Adds the content of a `<script type="importmap">`. As in a browser, an invalid map adds nothing. */
  add(json: string, base: URL): void {
    let map: { imports?: unknown; scopes?: unknown } | null;
    try {
      map = JSON.parse(json);
    } catch {
      return;
    }
    const { imports = {}, scopes = {} } = map ?? {};
    if (![imports, scopes, ...entriesOf(scopes).map(([, scope]) => scope)].every(isObject)) return;
    addEntries(this.#imports, imports, base);
    for (const [prefix, entries] of entriesOf(scopes)) {
      if (!URL.canParse(prefix, base.href)) continue;
      const { href } = new URL(prefix, base);
      const scope = this.#scopes.get(href) ?? new Map();
      this.#scopes.set(href, scope);
      addEntries(scope, entries, base);
    }
  }

  /** Returns the URL that a script at `referrer` imports with a specifier, or undefined if the import fails. */
  resolve(specifier: string, referrer: URL): URL | undefined {
    const url = urlOf(specifier, referrer);
    const normalized = url?.href ?? specifier;
    const scopes = matchingKeys(this.#scopes.keys(), referrer.href).flatMap(
      (prefix) => this.#scopes.get(prefix) ?? [],
    );
    for (const map of [...scopes, this.#imports]) {
      const [key] = matchingKeys(map.keys(), normalized);
      if (key === undefined) continue;
      const address = map.get(key);
      const rest = normalized.slice(key.length);
      if (!address || !rest) return address;
      const resolved = URL.canParse(rest, address.href) ? new URL(rest, address) : undefined;
      return resolved?.href.startsWith(address.href) ? resolved : undefined;
    }
    return url;
  }
}

function addEntries(map: SpecifierMap, entries: unknown, base: URL): void {
  for (const [specifier, value] of entriesOf(entries)) {
    const key = urlOf(specifier, base)?.href ?? specifier;
    const address = typeof value === 'string' ? urlOf(value, base) : undefined;
    const isValid = !specifier.endsWith('/') || address?.href.endsWith('/');
    // Where a page has several import maps, the first to define a specifier wins.
    if (key && !map.has(key)) map.set(key, isValid ? address : undefined);
  }
}
