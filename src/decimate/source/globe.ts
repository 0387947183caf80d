/**
 * Geocentric positions, which have no seam at the 180th meridian and no trouble at the poles. A
 * straight line between two is shorter than the way over the ground by 1 mm in 10 km.
 */

export interface Globe {
  readonly semiMajor: number;
  readonly flattening: number;
  /** Of longitude and latitude. */
  readonly radiansPerUnit: number;
}

export const WGS_84 = { semiMajor: 6_378_137, flattening: 1 / 298.257223563 };

/** Turns interleaved longitudes, latitudes and heights into geocentric positions, in place. */
export function fromGeographic(positions: Float64Array, globe: Globe): Float64Array {
  const { semiMajor, flattening, radiansPerUnit } = globe;
  const squaredEccentricity = flattening * (2 - flattening);
  for (let at = 0; at < positions.length; at += 3) {
    const longitude = positions[at] * radiansPerUnit, latitude = positions[at + 1] * radiansPerUnit;
    const height = positions[at + 2], sine = Math.sin(latitude);
    const normalRadius = semiMajor / Math.sqrt(1 - squaredEccentricity * sine * sine);
    const fromAxis = (normalRadius + height) * Math.cos(latitude);
    positions[at] = fromAxis * Math.cos(longitude);
    positions[at + 1] = fromAxis * Math.sin(longitude);
    positions[at + 2] = (normalRadius * (1 - squaredEccentricity) + height) * sine;
  }
  return positions;
}

/** Drops geocentric positions plumb onto the ellipsoid, in place, by Bowring's formula. */
export function ontoEllipsoid(positions: Float64Array, globe: Globe): Float64Array {
  const { semiMajor, flattening } = globe;
  const axisRatio = 1 - flattening, bulge = semiMajor * flattening * (2 - flattening);
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    const fromAxis = Math.sqrt(x * x + y * y), reduced = Math.atan2(z, axisRatio * fromAxis);
    positions[at] = Math.atan2(y, x);
    positions[at + 1] = Math.atan2(
      z + bulge / axisRatio * Math.sin(reduced) ** 3,
      fromAxis - bulge * Math.cos(reduced) ** 3,
    );
    positions[at + 2] = 0;
  }
  return fromGeographic(positions, { ...globe, radiansPerUnit: 1 });
}
