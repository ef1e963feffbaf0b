/** The media type for content of unknown type, as in `lookup(name) ?? DEFAULT_TYPE`. */
export const DEFAULT_TYPE = 'application/octet-stream';
