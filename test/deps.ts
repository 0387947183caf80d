export { default as assert } from "node:assert/strict";
export { Buffer } from "node:buffer";
export * as fc from "npm:fast-check@5.0.1";

/** An independent reader of COPC. */
export const loadCopcReader = () => import("npm:copc@0.0.8");

/** A Delaunay triangulation that is not ours. */
export const loadDelaunator = async () => (await import("npm:delaunator@5.1.0")).default;

/** A LAZ decoder that is not ours. */
export const loadLazPerf = () => import("npm:laz-perf@0.0.7");
