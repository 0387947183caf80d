/** Instances of `assembly/nearest.ts`, each of which holds one kd-tree. */
import { NEAREST } from "./built/nearest.ts";
import { whenScratchEnds } from "./scratch.ts";
import { instantiate } from "./wasm.ts";

/** Where an array lies in an instance's memory. 0 stands for none. */
export type Address = number;

type Functions =
  | "reserve"
  | "release"
  | "prepare"
  | "build"
  | "remove"
  | "nearest"
  | "within"
  | "makeLists"
  | "findListed"
  | "searchAll"
  | "measureCosts"
  | "eliminate"
  | "refreshRanks";
type Arrays = "positions" | "order" | "alive" | "foundSlots" | "foundSquared";

type Exports =
  & Record<Functions, (...numbers: number[]) => number>
  & Record<Arrays, WebAssembly.Global>
  & { readonly memory: WebAssembly.Memory };

type ViewType<View> = new (buffer: ArrayBuffer, byteOffset: number, length: number) => View;

/** Instances whose trees are done with, and whose memory has been touched already. */
const idle: SearchModule[] = [];

export class SearchModule {
  /** What the instance calls. */
  visit?: (slot: number, squaredDistance: number) => void;
  similarity?: (point: number, other: number) => number;

  readonly exports: Exports = instantiate<Exports>(NEAREST, {
    point_search: { visit: (slot: number, squared: number) => this.visit!(slot, squared) },
    lists: { similarity: (point: number, other: number) => this.similarity!(point, other) },
  });

  /** Inside `withScratch` it is the caller's until that returns; elsewhere it is a new one. */
  static take(): SearchModule {
    const isReused = whenScratchEnds(() => idle.push(module));
    const module = (isReused && idle.pop()) || new SearchModule();
    return module;
  }

  /** It is empty once the memory has grown, as it may when something is reserved. */
  viewAt<View>(type: ViewType<View>, address: Address, length: number): View {
    return new type(this.exports.memory.buffer as ArrayBuffer, address >>> 0, length);
  }

  copyIn(array: ArrayBufferView): Address {
    const address = this.exports.reserve(array.byteLength);
    this.viewAt(Uint8Array, address, array.byteLength)
      .set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    return address;
  }
}
