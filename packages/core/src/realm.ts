// `instanceof` is false for values from another realm (an iframe, `vm`, Jest), so this checks the class by name.

interface BuiltIns {
  ArrayBuffer: ArrayBuffer;
  Map: ReadonlyMap<string, string>;
  RegExp: RegExp;
  URL: URL;
}

/** Whether a value is of a built-in class, whichever realm made it. */
export function isBuiltIn<Name extends keyof BuiltIns>(value: unknown, name: Name): value is BuiltIns[Name] {
  return Object.prototype.toString.call(value) === `[object ${name}]`;
}
