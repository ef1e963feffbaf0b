import type { MediaType } from '@mimewise/core';
import type { RawResponse } from '../load/client.ts';
import type { Content } from '../load/decode.ts';
import type { Reference } from '../scan/reference.ts';
import type { Source } from '../scan/source.ts';

/** A successful response with its content decoded, which is the input of the rules in this folder. */
export interface LoadedResponse extends Reference {
  response: RawResponse;
  content: Content;
  /** The type in the Content-Type header. */
  type: MediaType | undefined;
  /** The type detected from the content. */
  detected: string | undefined;
  /** The text and what it references, if this is a page, a stylesheet or a script. */
  source?: Source | undefined;
}
