export { default as assert } from "node:assert/strict";
export { Buffer } from "node:buffer";
export * as fc from "npm:fast-check@5.0.1";
