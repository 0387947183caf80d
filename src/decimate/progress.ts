import type { RunContext } from "../cloud/context.ts";

/** Turns the phases of a run, whose number is not known ahead, into one rising fraction. */
export class RunProgress {
  #phase = "";
  #start = 0;
  #end = 0;
  #work = 1;
  #done = 0;

  constructor(private readonly context: Pick<RunContext, "progress">) {}

  /** Starts a phase of `work` units that is expected to take `share` of the time that is left. */
  begin(phase: string, share: number, work: number): void {
    this.#phase = phase;
    this.#start = this.#end;
    this.#end += share * (1 - this.#end);
    this.#work = Math.max(work, 1);
    this.reach(0);
  }

  advance(work: number): void {
    this.reach(this.#done + work);
  }

  reach(done: number): void {
    this.#done = done;
    const share = Math.min(1, done / this.#work);
    this.context.progress(this.#phase, this.#start + share * (this.#end - this.#start));
  }
}
