import type { MediaType } from '@mimewise/core';
import type { Reply } from '../load/client.ts';
import type { Content } from '../load/decode.ts';
import type { Use } from '../scan/reference.ts';

/** A successful response with its content decoded: what the rules in this folder judge. */
export interface Loaded {
  use: Use;
  reply: Reply;
  content: Content;
  /** What `Content-Type` says. */
  type: MediaType | undefined;
  /** The type that the content shows. */
  detected: string | undefined;
}
