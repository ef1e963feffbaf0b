import { EXPRESS_STACKS } from './express.ts';
import { httpStack } from './http.ts';
import { KOA_STACKS } from './koa.ts';

/** The frameworks whose middleware works on Node's own response. */
export const STACKS = [...EXPRESS_STACKS, ...KOA_STACKS, httpStack];
