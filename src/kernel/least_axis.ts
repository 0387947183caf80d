/** The direction in which points spread least, which is the normal of their plane. */

/**
 * Writes it to `axis`, at any length, and returns that length. The arguments are the points'
 * covariance, with its least eigenvalue taken off the diagonal. Every column of that matrix's
 * adjugate is the direction, and the longest is the surest.
 */
export function writeLeastAxis(
  xx: number,
  xy: number,
  xz: number,
  yy: number,
  yz: number,
  zz: number,
  axis: Float64Array,
): number {
  const alongX = yy * zz - yz * yz, alongY = xx * zz - xz * xz, alongZ = xx * yy - xy * xy;
  const acrossXY = xz * yz - xy * zz, acrossXZ = xy * yz - xz * yy, acrossYZ = xy * xz - yz * xx;
  let x = acrossXZ, y = acrossYZ, z = alongZ;
  if (alongX >= alongY && alongX >= alongZ) x = alongX, y = acrossXY, z = acrossXZ;
  else if (alongY >= alongZ) x = acrossXY, y = alongY, z = acrossYZ;
  axis[0] = x, axis[1] = y, axis[2] = z;
  return Math.sqrt(x * x + y * y + z * z);
}
