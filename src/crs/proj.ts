/** The few functions of PROJ that are used, on text: no caller holds anything of its heap. */
import { projFile } from "../deps.ts";

interface Emscripten {
  readonly FS: { writeFile(path: string, bytes: Uint8Array, options: { canOwn: boolean }): void };
  /** Replaced whenever the heap grows. */
  readonly HEAPF64: Float64Array;
  getValue(address: number, type: "i32"): number;
  UTF8ToString(address: number): string;
  stringToNewUTF8(text: string): number;
  stackSave(): number;
  stackRestore(address: number): void;
  readonly [exported: `_${string}`]: (...numbers: number[]) => number;
}

export type Notation = "WKT1" | "WKT2" | "PROJJSON" | "PROJ";
export type Pair = readonly [number, number];

const WKT_TYPES = { WKT1: 4, WKT2: 2 };
const DATABASE = "/proj.db";
const COORDINATE_BYTES = 32;
const FORWARD = 1;
const MOST_REMEMBERED = 256;

let loading: Promise<Proj> | undefined;

export function loadProj(): Promise<Proj> {
  return loading ??= (async () => {
    const { default: instantiate } = await import((await projFile("proj-emscripten.js")).href);
    const module: Emscripten = await instantiate({ print(): void {}, printErr(): void {} });
    module.FS.writeFile(DATABASE, await Deno.readFile(await projFile("proj.db")), { canOwn: true });
    return new Proj(module);
  })();
}

/** A definition is anything that `proj_create` takes. Whatever PROJ refuses gives `undefined`. */
export class Proj {
  readonly #module: Emscripten;
  readonly #context: number;
  readonly #held: (() => void)[] = [];
  /** The tiles of one delivery ask the same questions. */
  readonly #converted = new Map<string, string | undefined>();
  #lastOperation?: { readonly key: string; readonly address: number };

  constructor(module: Emscripten) {
    this.#module = module;
    this.#context = module._proj_context_create();
    this.#attempt(() => this.#call("context_set_database_path", this.#text(DATABASE), 0, 0));
  }

  convert(definition: string, notation: Notation): string | undefined {
    const key = `${notation} ${definition}`;
    if (this.#converted.size >= MOST_REMEMBERED) this.#converted.clear();
    if (!this.#converted.has(key)) this.#converted.set(key, this.#convert(definition, notation));
    return this.#converted.get(key);
  }

  #convert(definition: string, notation: Notation): string | undefined {
    return this.#attempt(() => {
      const object = this.#create(definition);
      const address = notation === "PROJJSON"
        ? this.#call("as_projjson", object, 0)
        : notation === "PROJ"
        ? this.#call("as_proj_string", object, 0, 0)
        : this.#call("as_wkt", object, WKT_TYPES[notation], this.#options("MULTILINE=NO"));
      return this.#module.UTF8ToString(address) || undefined;
    });
  }

  /** The PROJJSON of one part of a compound system, with the code that the whole leaves out. */
  part(definition: string, index: number): string | undefined {
    return this.#attempt(() => {
      const part = this.#object("crs_get_sub_crs", this.#create(definition), index);
      return this.#module.UTF8ToString(this.#call("as_projjson", part, 0)) || undefined;
    });
  }

  /** The EPSG codes of the systems that resemble this one, the likeliest first. */
  candidates(definition: string): number[] {
    const module = this.#module;
    return this.#attempt(() => {
      const confidences = this.#allocate(4);
      const system = this.#create(definition);
      const list = this.#call("identify", system, this.#text("EPSG"), 0, confidences);
      if (!list) return [];
      this.#hold(list, module._proj_list_destroy);
      this.#hold(module.getValue(confidences, "i32"), module._proj_int_list_destroy);
      return Array.from({ length: module._proj_list_get_count(list) }, (_, index) => {
        const candidate = this.#object("list_get", list, index);
        return Number(module.UTF8ToString(module._proj_get_id_code(candidate, 0)));
      });
    }) ?? [];
  }

  /** Runs a projection, whose angles are in radians. A point that it cannot take is not finite. */
  project(projection: string, points: readonly Pair[]): Pair[] | undefined {
    return this.#attempt(() => this.#move(this.#create(projection), points));
  }

  /** From one system to another, each with easting or longitude first. */
  transform(from: string, to: string, points: readonly Pair[]): Pair[] | undefined {
    return this.#attempt(() => this.#move(this.#operation(from, to), points));
  }

  /** Finding one takes a search of the database, so the last is kept for the next tile. */
  #operation(from: string, to: string): number {
    const key = `${from} ${to}`;
    if (this.#lastOperation?.key === key) return this.#lastOperation.address;
    const found = this.#object("create_crs_to_crs", this.#text(from), this.#text(to), 0);
    const address = this.#call("normalize_for_visualization", found);
    if (!address) throw new Error("PROJ gave a null pointer");
    if (this.#lastOperation) this.#module._proj_destroy(this.#lastOperation.address);
    this.#lastOperation = { key, address };
    return address;
  }

  #move(operation: number, points: readonly Pair[]): Pair[] {
    const module = this.#module;
    const coordinate = this.#allocate(COORDINATE_BYTES);
    return points.map(([x, y]) => {
      module.HEAPF64.set([x, y, 0, Infinity], coordinate / 8);
      module._proj_trans_array(operation, FORWARD, 1, coordinate);
      return [module.HEAPF64[coordinate / 8], module.HEAPF64[coordinate / 8 + 1]];
    });
  }

  /** This build lets PROJ's C++ exceptions out, where a native one returns a null pointer. */
  #attempt<Result>(calls: () => Result): Result | undefined {
    const stack = this.#module.stackSave();
    try {
      return calls();
    } catch {
      return undefined;
    } finally {
      this.#module.stackRestore(stack);
      for (const release of this.#held.splice(0).reverse()) release();
    }
  }

  #call(name: string, ...numbers: number[]): number {
    return this.#module[`_proj_${name}`](this.#context, ...numbers);
  }

  #create(definition: string): number {
    return this.#object("create", this.#text(definition));
  }

  #object(name: string, ...numbers: number[]): number {
    return this.#hold(this.#call(name, ...numbers), this.#module._proj_destroy);
  }

  #text(text: string): number {
    return this.#hold(this.#module.stringToNewUTF8(text), this.#module._free);
  }

  /** A list of one option, ended by a null pointer. */
  #options(option: string): number {
    const [text, list] = [this.#text(option), this.#allocate(8)];
    new Uint32Array(this.#module.HEAPF64.buffer, list, 2).set([text, 0]);
    return list;
  }

  #allocate(bytes: number): number {
    return this.#hold(this.#module._malloc(bytes), this.#module._free);
  }

  #hold(address: number, release: (address: number) => void): number {
    if (!address) throw new Error("PROJ gave a null pointer");
    this.#held.push(() => release(address));
    return address;
  }
}
