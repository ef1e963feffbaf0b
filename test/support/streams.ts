/** All of a stream's bytes. The `buffer` of `node:stream/consumers` goes through a Blob, which is much slower. */
export async function buffer(stream: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of stream) chunks.push(chunk);
  return Buffer.concat(chunks);
}
