/** Some points, as the kernel's functions take them. */
export interface Points {
  /** Interleaved x, y, z. */
  readonly positions: Float64Array;
  /** Each point's ordinal in the input. */
  readonly ids: Uint32Array;
  /** What the cost terms need: see `traitPlaces`. */
  readonly traits: Float32Array;
}
