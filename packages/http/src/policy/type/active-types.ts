// Recognises the types that a browser executes, or that can contain scripts.

/** Whether the type is XML of any kind, SVG included. */
export function isXml(type: string): boolean {
  return type.endsWith('+xml') || type.endsWith('/xml') || type === 'text/xsl';
}

/** Whether a document of this type can hold scripts. */
export function isMarkup(type: string): boolean {
  return type === 'text/html' || isXml(type);
}

/** Whether browsers accept the type for a script (WHATWG MIME Sniffing, "JavaScript MIME type"). */
export function isScript(type: string): boolean {
  return /^(?:application|text)\/(?:x-)?(?:ecmascript|javascript(?:1\.\d)?|jscript|livescript)$/.test(type);
}
