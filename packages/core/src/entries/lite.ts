export { charset, withCharset } from '../lookup/charset.ts';
export { isCompressible } from '../lookup/compressible.ts';
export { DEFAULT_TYPE } from '../lookup/default-type.ts';
export { contentType, extension, extensions, lookup, lookupAll, lookupUrl } from '../lookup/lite.ts';
