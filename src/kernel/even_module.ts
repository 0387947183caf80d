/** This thread's instance of `assembly/even.ts`, and the way that arrays go in and out of it. */
import { EVEN } from "./built/even.ts";
import type { CostTerms } from "./cost_terms.ts";
import { instantiate } from "./wasm.ts";

/** Where an array lies in the module's memory. 0 stands for none. */
export type Address = number;

type Functions =
  | "reset"
  | "reserve"
  | "thin"
  | "similaritiesAround"
  | "fillByKey"
  | "fillWidest"
  | "findGaps"
  | "measureHoles"
  | "measureOffsets"
  | "fillPage"
  | "listCandidates"
  | "listCells"
  | "sortAlongCurve";

export interface EvenModule extends Record<Functions, (...numbers: number[]) => number> {
  readonly memory: WebAssembly.Memory;
}

let module: EvenModule | undefined;
let terms: CostTerms | undefined;

/** Frees all that lay in the module's memory. Its similarities are then those of `costTerms`. */
export function freshModule(costTerms?: CostTerms): EvenModule {
  if (!module) {
    const similarity = (point: number, other: number): number => terms!.similarity(point, other);
    module = instantiate<EvenModule>(EVEN, { spacings: { similarity } });
    // Growing a little at a time is slow, and what is never touched takes no memory.
    module.memory.grow(512);
  }
  terms = costTerms;
  module.reset();
  return module;
}

export function copyIn(array: ArrayBufferView | undefined): Address {
  if (!array) return 0;
  const address = module!.reserve(array.byteLength);
  viewAt(Uint8Array, address, array.byteLength)
    .set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return address;
}

/** It is valid until the next call into the module. */
export function viewAt<View>(
  type: new (buffer: ArrayBuffer, byteOffset: number, length: number) => View,
  address: Address,
  length: number,
): View {
  return new type(module!.memory.buffer as ArrayBuffer, address >>> 0, length);
}
