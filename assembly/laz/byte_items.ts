/** Colour, infrared and extra bytes: the parts of a record that are coded byte by byte. */
import { ContextModels } from "./models";
import { decodes } from "./range_coder";

/** An item's size tells its kind. An extra byte is an item of its own. */
const COLOR_SIZE = 6;
const INFRARED_SIZE = 2;
const CHANNELS = 4;

/** Where each colour's low byte lies. Its high byte follows. */
const RED = 0;
const GREEN = 2;
const BLUE = 4;
const NOT_GREY = 1 << 6;

/** One set of models, and the value that goes with it. Values are an item's bytes, little-endian. */
class ItemContext<Coder> {
  /** One for each byte, and then one for which bytes changed. */
  private readonly models: ContextModels;

  constructor(private readonly coder: Coder, private readonly size: i32, public last: u64) {
    this.models = new ContextModels(size + 1, 256, decodes<Coder>());
  }

  code(value: u64, last: u64): u64 {
    if (this.size == COLOR_SIZE) return this.codeColor(value, last);
    const changed = this.size == INFRARED_SIZE
      ? this.coder.symbol(this.models.sized(INFRARED_SIZE, 4), this.changedBytes(value, last))
      : 1;
    if (changed & 1) last = this.codeByte(0, 0, value, last);
    if (changed & 2) last = this.codeByte(1, 0, value, last);
    return last;
  }

  @inline
  private codeColor(value: u64, last: u64): u64 {
    const given = this.changedBytes(value, last) | (value == greyOf(value) ? 0 : NOT_GREY);
    const changed = this.coder.symbol(this.models.sized(COLOR_SIZE, 128), given);
    let next = last;
    if (changed & 1) next = this.codeByte(RED, 0, value, next);
    if (changed & 2) next = this.codeByte(RED + 1, 0, value, next);
    if (!(changed & NOT_GREY)) return greyOf(next);
    // Green is expected to move as red did, and blue as both did on average.
    for (let half = 0; half < 2; half++) {
      const green = GREEN + half, blue = BLUE + half;
      const redStep = byteOf(next, RED + half) - byteOf(last, RED + half);
      if (changed & (1 << green)) next = this.codeByte(green, redStep, value, next);
      const greenStep = byteOf(next, green) - byteOf(last, green);
      if (changed & (1 << blue)) next = this.codeByte(blue, (redStep + greenStep) / 2, value, next);
    }
    return next;
  }

  /** `last` with one byte replaced by that of `value`. */
  @inline
  private codeByte(index: i32, expectedStep: i32, value: u64, last: u64): u64 {
    const before = byteOf(last, index);
    const predicted = min(255, max(0, before + expectedStep));
    const error = this.coder.symbol(
      this.models.at(index),
      (byteOf(value, index) - predicted) & 255,
    );
    return last ^ (<u64> (before ^ ((predicted + error) & 255)) << (8 * index));
  }

  /** A bit for each byte that differs. */
  @inline
  private changedBytes(value: u64, last: u64): i32 {
    return decodes<Coder>()
      ? 0
      : i8x16.bitmask(i8x16.ne(i64x2.splat(value), i64x2.splat(last))) & 63;
  }
}

function byteOf(value: u64, index: i32): i32 {
  return <i32> (value >> (8 * index)) & 255;
}

function greyOf(color: u64): u64 {
  return (color & 0xffff) * 0x100010001;
}

/** An item at `start` in each record, with a context for each scanner channel. */
export class ItemCoder<Coder> {
  private readonly contexts: StaticArray<ItemContext<Coder> | null> = new StaticArray<
    ItemContext<Coder> | null
  >(CHANNELS);
  private readonly mask: u64;
  private current: ItemContext<Coder>;

  /**
   * Version 3 has two slips that every reader repeats, and that version 4 mends. It uses context 0
   * unless the channel has just changed, and on returning to a context it goes on with the last
   * value of the one it left.
   */
  constructor(
    private readonly coder: Coder,
    firstRecord: usize,
    private readonly start: i32,
    private readonly size: i32,
    private channel: i32,
    private readonly hasSlips: bool,
  ) {
    const mask = (<u64> 1 << (8 * size)) - 1;
    this.mask = mask;
    this.current = new ItemContext<Coder>(coder, size, load<u64>(firstRecord + start) & mask);
    this.contexts[channel] = this.current;
  }

  /** A decoder overwrites up to 7 bytes after the item, so items must be decoded in their order. */
  @inline
  code(record: usize, channel: i32): void {
    let holder = this.current;
    if (this.coder.isUsed) {
      const index = this.hasSlips && channel == this.channel ? 0 : channel;
      let context = this.contexts[index];
      if (!context) {
        context = holder = new ItemContext<Coder>(this.coder, this.size, holder.last);
        this.contexts[index] = context;
      } else if (!this.hasSlips) holder = context;
      const value = decodes<Coder>() ? 0 : load<u64>(record + this.start) & this.mask;
      holder.last = context.code(value, holder.last);
      this.current = context;
      this.channel = channel;
    }
    if (decodes<Coder>()) store<u64>(record + this.start, holder.last);
  }
}
