/** What puts the point records into a file, plain or compressed. */
import type { Vlr } from "./vlr.ts";

/** Writes records at the file's position, and leaves it at their end on `finish`. */
export interface RecordWriter {
  /** What a reader needs to decode them. */
  readonly vlrs: readonly Vlr[];
  write(records: Uint8Array): Promise<void> | void;
  finish(): Promise<void> | void;
}
