import type { IncomingMessage, ServerResponse } from 'node:http';

function deleteAndRestore<Target extends object>(target: Target, name: keyof Target): void {
  const value = target[name];
  Reflect.deleteProperty(target, name);
  Reflect.set(target, name, value);
}

/**
 * Express swaps the prototypes of each request and response, after which V8 builds a new hidden class for
 * every property that Node, Express or mimewise adds, at microseconds apiece. Deleting a property turns
 * an object into a hash table, where adding is cheap. Its content stays the same.
 */
export function makeCheapToExtend(req: IncomingMessage, res: ServerResponse): void {
  deleteAndRestore(req, 'httpVersion');
  deleteAndRestore(res, 'req');
}
