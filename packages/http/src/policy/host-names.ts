// Names in a URL that end like a file's and may be something else: `example.sh`, `ann@example.org`.

// IANA's country codes.
const COUNTRY_CODE =
  /^(?:a[c-gil-moq-uwxz]|b[abd-jmnorstvwyz]|c[acdf-ik-oru-z]|d[ejkmoz]|e[ceg-gr-u]|f[i-kmor]|g[abd-il-np-uwy]|h[kmnrtu]|i[del-oq-t]|j[emop]|k[eg-imnprwyz]|l[a-cikr-vy]|m[ac-eghk-z]|n[ace-gilopruz]|om|p[ae-hk-nr-twy]|qa|r[eosuw]|s[a-eg-or-vx-z]|t[cdf-hj-ortvwz]|u[agksyz]|v[aceginu]|w[fs]|y[et]|z[amw])$/;

// The generic domains that are in use and are extensions too. `zip` and `mov` are left out: people upload such files,
// and `a@b.zip` must not be a way to have one shown as a page.
const GENERIC = /^(?:cab|cat|chat|coffee|com|ink|mobi|movie|nrw|one|org|pub|rip|run|xyz)$/;

// Perhaps after a mailbox, or a label such as `site:`.
const HOST = /(?:^|[@:=,+ ])(?:[\p{L}\p{N}-]+\.)+([a-z]+)$/u;

/** What a name may be besides a file's: `host` if it may be either, and `address` if it is hardly ever a file. */
export function hostLikeness(name: string): 'address' | 'host' | undefined {
  const [match = '', domain = ''] = HOST.exec(name.slice(-320).toLowerCase()) ?? [];
  if (!COUNTRY_CODE.test(domain) && !GENERIC.test(domain)) return undefined;
  return match.startsWith('@') || domain === 'com' ? 'address' : 'host';
}
