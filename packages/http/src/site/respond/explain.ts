// Records in the diagnostics trace why a file was sent as it was. It runs only when the request is being traced.
import type { Coding } from '../../codings/codecs.ts';
import type { Accepted } from '../../codings/negotiate.ts';
import type { Reason, Trace } from '../../diagnostics/trace.ts';
import type { Content } from '../../files/store.ts';
import type { Reply } from '../exchange.ts';
import { forbidsCompression, needsUncompressedBody } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';

function whyUncompressed(response: ResponseContext, coding: Accepted[0] | undefined): Reason {
  const { settings, file, app, isCompressible } = response;
  const { compressionThreshold } = settings.files;
  if (!file.varies && !isCompressible) return 'type not compressible';
  if (forbidsCompression(app)) return 'ruled out by the app';
  if (needsUncompressedBody(response))
    return app.bodyConsumer === 'reader' ? 'read by middleware' : 'below threshold';
  if (coding === undefined || coding === 'identity') return 'not accepted by the client';
  if (compressionThreshold === Number.POSITIVE_INFINITY) return 'compression off';
  if (!file.metadata.compressible && !isCompressible) return 'type not compressible';
  if (file.snapshot.size < compressionThreshold) return 'below threshold';
  const state = file.bodies[coding]?.is;
  if (state === 'no gain' || file.shrinks === false || file.snapshot.size === 0) return 'no gain';
  return state === 'too large' || state === 'in the background' ? 'no encoder free' : 'queue full';
}

/** Records where a reply's body came from, and why it was or was not compressed. */
export function explain(
  trace: Trace,
  response: ResponseContext,
  accepted: Accepted,
  content: Content,
  reply: Reply,
): void {
  const { settings, file } = response;
  const { name, length = Number.POSITIVE_INFINITY } = content.representation;
  trace.source = reply.isFile && reply.body ? content.source : undefined;
  if (!reply.isFile) return;
  if (response.isUntrusted) trace.note('untrusted');
  if (file.isRecentlyChanged) trace.note('just changed');
  if (reply.status === 304) return;
  if (accepted.some((coding) => file.precompressed[coding as Coding]?.is === 'invalid'))
    trace.note('precompressed file is stale');
  if (reply.body && length > settings.files.maxFileBytes) trace.note('too large to keep');
  if (file.metadata.storedCoding)
    trace.note(name === 'decoded' ? 'not accepted by the client' : 'already encoded');
  else if (name !== 'original') trace.uncompressedBytes = file.snapshot.size;
  else trace.note(reply.status === 206 ? 'range' : whyUncompressed(response, accepted[0]));
}
