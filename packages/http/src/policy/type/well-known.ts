// The types of names under /.well-known/ that have no extension and whose specifications require JSON.
const JSON_TYPE = 'application/json';

/** Names that further path segments may follow, such as to select one issuer among several. */
const WITH_SUFFIX = new Map([
  ['oauth-authorization-server', JSON_TYPE], // RFC 8414
  ['oauth-protected-resource', JSON_TYPE], // RFC 9728
  ['openid-configuration', JSON_TYPE], // OpenID Connect Discovery; the suffix is from RFC 8414, 5
  ['openid-credential-issuer', JSON_TYPE], // OpenID for Verifiable Credential Issuance
  ['jwt-vc-issuer', JSON_TYPE], // SD-JWT VC
  ['ssf-configuration', JSON_TYPE], // OpenID Shared Signals
  ['authzen-configuration', JSON_TYPE], // OpenID AuthZEN
  ['dnt', 'application/tracking-status+json'], // W3C Tracking Preference Expression
]);

const EXACT = new Map([
  ['api-catalog', 'application/linkset+json'], // RFC 9727
  ['apple-app-site-association', JSON_TYPE],
  ['gnap-as-rs', JSON_TYPE], // RFC 9767
  ['gs1resolver', JSON_TYPE], // GS1-Conformant Resolver
  ['http-opportunistic', JSON_TYPE], // RFC 8164
  ['jmap', JSON_TYPE], // RFC 8620
  ['matrix/client', JSON_TYPE],
  ['matrix/server', JSON_TYPE],
  ['matrix/support', JSON_TYPE],
  ['nfv-oauth-server-configuration', JSON_TYPE], // ETSI NFV-SEC 022
  ['nodeinfo', JSON_TYPE],
  ['open-resource-discovery', JSON_TYPE],
  ['passkey-endpoints', JSON_TYPE],
  ['private-token-issuer-directory', 'application/private-token-issuer-directory'], // RFC 9578
  ['pvd', 'application/pvd+json'], // RFC 8801
  ['smart-configuration', JSON_TYPE], // SMART App Launch
  ['sshfp', JSON_TYPE],
  ['traffic-advice', 'application/trafficadvice+json'],
  ['uma2-configuration', JSON_TYPE], // User-Managed Access 2.0
  ['web-identity', JSON_TYPE], // Federated Credential Management
  ['webauthn', JSON_TYPE], // WebAuthn's related origins
  ['webfinger', 'application/jrd+json'], // RFC 7033
  ['wot', 'application/td+json'], // Web of Things Discovery
]);

/** Returns the type that a registered `/.well-known/` name requires, or undefined for any other path. */
export function wellKnownType(path: string): string | undefined {
  // Apple also looks for its file at the root.
  if (path.endsWith('/apple-app-site-association')) return JSON_TYPE;
  // The folder is matched at any depth, because OpenID Connect puts it under the issuer's path.
  const [, name = '', first = ''] = /\/\.well-known\/(([^/]+).*)/.exec(path) ?? [];
  return EXACT.get(name) ?? WITH_SUFFIX.get(first);
}
