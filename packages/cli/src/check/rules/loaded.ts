import type { MediaType } from '@mimewise/core';
import type { RawResponse } from '../load/client.ts';
import type { Content } from '../load/decode.ts';
import type { Use } from '../scan/reference.ts';

/** A successful response with its content decoded, which is the input of the rules in this folder. */
export interface LoadedResponse {
  use: Use;
  response: RawResponse;
  content: Content;
  /** The type in the Content-Type header. */
  type: MediaType | undefined;
  /** The type detected from the content. */
  detected: string | undefined;
}
