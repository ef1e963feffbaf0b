/** The type of unknown bytes, for `lookup(name) ?? DEFAULT_TYPE`. */
export const DEFAULT_TYPE = 'application/octet-stream';
