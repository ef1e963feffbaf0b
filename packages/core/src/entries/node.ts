export { detectFile } from '../node/detect-file.ts';
export { loadFile, loadSystemTypes } from '../node/type-files.ts';
