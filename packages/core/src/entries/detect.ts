export { type DetectOptions, detect } from '../detect/detect.ts';
