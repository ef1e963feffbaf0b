export const RENDERED_BY_RULE: RegExp = /^text\//;
export const RENDERING_EXCEPTIONS: string[] = [];
