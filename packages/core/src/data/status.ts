// Facts that mime-db lacks, from the Ruby project mime-types-data 3.2026.0701 (MIT licence).

/** Obsolete type → its replacement. */
export const REPLACED: Record<string, string> = {
  'application/ecmascript': 'text/javascript',
  'application/font-sfnt': 'font/sfnt',
  'application/font-woff': 'font/woff',
  'application/javascript': 'text/javascript',
  'application/smil': 'application/smil+xml',
  'application/vnd.arastra.swi': 'application/vnd.aristanetworks.swi',
  'application/vnd.geo+json': 'application/geo+json',
  'application/vnd.ibm.afplinedata': 'application/vnd.afpc.afplinedata',
  'application/vnd.ibm.modcap': 'application/vnd.afpc.modca',
  'application/vnd.informix-visionary': 'application/vnd.visionary',
  'application/vnd.oasis.opendocument.database': 'application/vnd.oasis.opendocument.base',
  'application/x-gzip': 'application/gzip',
  'application/x-javascript': 'text/javascript',
  'audio/vnd.qcelp': 'audio/qcelp',
  'audio/x-aac': 'audio/aac',
  'audio/x-flac': 'audio/flac',
  'audio/x-matroska': 'audio/matroska',
  'image/x-emf': 'image/emf',
  'image/x-wmf': 'image/wmf',
  'text/ecmascript': 'text/javascript',
};

/** Obsolete types with no recorded replacement. */
export const RETIRED: string[] = [
  'application/remote-printing',
  'application/rpki-ghostbusters',
  'application/vnd.frogans.fnc',
  'application/vnd.frogans.ltf',
  'application/vnd.geocube+xml',
  'application/vnd.gmx',
  'application/vnd.gov.sk.e-form+xml',
  'application/vnd.nokia.n-gage.symbian.install',
  'application/xhtml-voice+xml',
  'image/x-ms-bmp',
  'message/news',
  'message/s-http',
  'message/vnd.si.simp',
  'text/directory',
  'text/vnd.si.uricatalogue',
];

/** Types that can carry a digital signature. */
export const SIGNATURES: string[] = [
  'application/pgp-keys',
  'application/pgp-signature',
  'application/pkcs10',
  'application/pkcs7-mime',
  'application/pkcs7-signature',
  'text/vcard',
  'text/x-vcard',
];

/** Types in IANA's provisional registry. */
export const PROVISIONAL: string[] = [
  'application/1ob',
  'application/akn+xml',
  'application/cert-chain+cbor',
  'application/cesr',
  'application/clf+xml',
  'application/ion',
  'application/jcr-sql2',
  'application/jcr-xpath',
  'application/json-nd',
  'application/kb+cwt',
  'application/netcdf',
  'application/odm+json',
  'application/pkix-keyinfo',
  'application/reports+json',
  'application/rif+xml',
  'application/rsl+xml',
  'application/sd-cwt',
  'application/signed-exchange',
  'application/voucher+cose',
  'application/webbundle',
  'application/won',
  'image/j2is',
  'text/asciidoc',
  'text/nfo',
];
