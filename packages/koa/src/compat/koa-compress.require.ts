// The CommonJS entry point. It has only a default export, so that `require` returns the function itself.
export { default } from './koa-compress.ts';
