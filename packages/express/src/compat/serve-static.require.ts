// This is the CommonJS entry. It has only a default export, so that `require` returns the function itself.
export { default } from './serve-static.ts';
