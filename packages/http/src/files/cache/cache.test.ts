import { expect, test } from 'vitest';
import { FileCache } from './cache.ts';
import { Entry } from './entry.ts';

function request(cache, name) {
  const entry = cache.peek(name) ?? new Entry(name, name, {}, 'tag', { digests: '', rest: name });
  if (!cache.peek(name)) cache.add(entry);
  cache.use(entry);
}

function scan(cache, prefix) {
  for (let count = 0; count < 1000; count++) request(cache, `${prefix}${count}`);
}

test('a file that is requested again after its eviction counts as popular, and outlasts the next scan', () => {
  const cache = new FileCache(20_000, true);
  request(cache, '/again.css');
  scan(cache, '/first');
  expect(cache.peek('/again.css')).toBeUndefined();
  request(cache, '/again.css');
  request(cache, '/once.css');
  scan(cache, '/second');
  expect([cache.peek('/again.css')?.name, cache.peek('/once.css')]).toEqual(['/again.css', undefined]);
});
