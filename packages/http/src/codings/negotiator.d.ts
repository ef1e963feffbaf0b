declare module 'negotiator/lib/encoding.js' {
  /** The encodings of `provided` that an Accept-Encoding header allows, best first. `preferred` breaks ties. */
  export default function preferredEncodings<Name extends string>(
    header: string,
    provided: readonly Name[],
    preferred?: readonly string[],
  ): Name[];
}
