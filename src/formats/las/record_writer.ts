/** What puts the point records into a file, plain or compressed. */
import type { Statistics } from "./header.ts";
import type { NewVlr, Vlr } from "./vlr.ts";

/** Writes records at the file's position, and leaves it at their end on `finish`. */
export interface RecordWriter {
  /** What a reader needs to decode them. */
  readonly vlrs: readonly Vlr[];
  /** A record that must come before all others. `finish` may still fill in its payload. */
  readonly firstVlr?: NewVlr;
  write(records: Uint8Array): Promise<void> | void;
  /** May give an EVLR, which is then written right at that end. */
  finish(statistics: Statistics): Promise<NewVlr | void> | void;
}
