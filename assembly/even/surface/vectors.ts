/** Vectors of four floats: x, y, z, and a lane that takes no part. */

export function dot(a: v128, b: v128): f32 {
  const terms = f32x4.mul(a, b);
  return f32x4.extract_lane(terms, 0) + f32x4.extract_lane(terms, 1) + f32x4.extract_lane(terms, 2);
}

export function scaled(vector: v128, factor: f32): v128 {
  return f32x4.mul(vector, f32x4.splat(factor));
}

/** Turns x, y, z into y, z, x. */
export function rotated(vector: v128): v128 {
  return v128.shuffle<f32>(vector, vector, 1, 2, 0, 3);
}

/** A symmetric matrix is two vectors: xx, yy, zz on its `diagonal`, and xy, yz, zx `beside` it. */
export function times(diagonal: v128, beside: v128, vector: v128): v128 {
  return f32x4.add(
    f32x4.add(f32x4.mul(diagonal, vector), f32x4.mul(beside, rotated(vector))),
    rotated(rotated(f32x4.mul(beside, vector))),
  );
}
