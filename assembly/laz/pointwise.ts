/** The first 20 bytes and the time of point formats 0 to 3, in which all fields share one stream. */
import { GpsTimeCoder } from "./gps_time";
import { IntegerCoder } from "./integers";
import { ContextModels, SymbolModel } from "./models";
import { digitAt, PositionCoder } from "./positions";
import { decodes } from "./range_coder";

// Byte offsets in a record.
const INTENSITY = 12;
const RETURNS = 14;
const CLASS = 15;
const ANGLE = 16;
const USER_DATA = 17;
const SOURCE = 18;
const TIME = 20;

// Bits of the symbol that says what changed.
const NEW_SOURCE = 1;
const NEW_USER_DATA = 2;
const NEW_ANGLE = 4;
const NEW_CLASS = 8;
const NEW_INTENSITY = 16;
const NEW_RETURNS = 32;

/** Eight digits for each number of returns, one for each return number. */
const RETURN_CONTEXTS = "fedcba98e0136aa9d1247bbac3458ccbb6789ddcaabcdeed9abcdefe89abcdef";

export class PointwiseCoder<Coder> {
  private readonly last: usize = heap.alloc(TIME);
  private readonly positions: PositionCoder<Coder>;
  private readonly intensity: IntegerCoder<Coder>;
  private readonly source: IntegerCoder<Coder>;
  private readonly time: GpsTimeCoder<Coder> | null;
  private readonly changes: SymbolModel = SymbolModel.create(64, decodes<Coder>());
  private readonly returns: ContextModels = new ContextModels(256, 256, decodes<Coder>());
  private readonly classes: ContextModels = new ContextModels(256, 256, decodes<Coder>());
  private readonly angles: ContextModels = new ContextModels(2, 256, decodes<Coder>());
  private readonly userData: ContextModels = new ContextModels(256, 256, decodes<Coder>());
  private readonly lastIntensities: StaticArray<u16> = new StaticArray<u16>(16);

  constructor(private readonly coder: Coder, firstRecord: usize, hasTime: bool) {
    this.positions = new PositionCoder<Coder>(coder, coder, 0);
    this.intensity = new IntegerCoder<Coder>(coder, 16, 4);
    this.source = new IntegerCoder<Coder>(coder, 16, 1);
    this.time = hasTime ? new GpsTimeCoder<Coder>(coder, load<i64>(firstRecord, TIME), true) : null;
    memory.copy(this.last, firstRecord, TIME);
  }

  /** Returns the scanner channel, which in these formats is 0. */
  code(record: usize): i32 {
    const coder = this.coder, last = this.last;
    const changed = coder.symbol(this.changes, decodes<Coder>() ? 0 : this.changesIn(record));
    if (changed & NEW_RETURNS) this.codeByte(this.returns, record, RETURNS);
    const returnsByte = <i32> load<u8>(last, RETURNS);
    const context = digitAt(RETURN_CONTEXTS, returnsByte & 63);
    if (changed & NEW_INTENSITY) {
      const predicted = this.lastIntensities[context];
      const intensity = this.intensity.code(
        predicted,
        load<u16>(record, INTENSITY),
        min(context, 3),
      );
      this.lastIntensities[context] = <u16> intensity;
    }
    store<u16>(last, this.lastIntensities[context], INTENSITY);
    if (changed & NEW_CLASS) this.codeByte(this.classes, record, CLASS);
    if (changed & NEW_ANGLE) {
      const before = <i32> load<u8>(last, ANGLE);
      const step = (<i32> load<u8>(record, ANGLE) - before) & 255;
      store<u8>(last, before + coder.symbol(this.angles.at((returnsByte >> 6) & 1), step), ANGLE);
    }
    if (changed & NEW_USER_DATA) this.codeByte(this.userData, record, USER_DATA);
    if (changed & NEW_SOURCE) {
      const source = this.source.code(load<u16>(last, SOURCE), load<u16>(record, SOURCE), 0);
      store<u16>(last, source, SOURCE);
    }
    this.positions.code(record, last, context, returnsByte & 7, (returnsByte >> 3) & 7);
    const time = this.time;
    if (time) store<i64>(record, time.code(load<i64>(record, TIME)), TIME);
    if (decodes<Coder>()) {
      v128.store(record, v128.load(last));
      store<u32>(record, load<u32>(last, 16), 16);
    }
    return 0;
  }

  /** With the byte's last value as its context. */
  private codeByte(models: ContextModels, record: usize, offset: usize): void {
    const model = models.at(load<u8>(this.last + offset));
    store<u8>(this.last + offset, this.coder.symbol(model, load<u8>(record + offset)));
  }

  @inline
  private changesIn(record: usize): i32 {
    const last = this.last;
    const context = digitAt(RETURN_CONTEXTS, load<u8>(record, RETURNS) & 63);
    return NEW_RETURNS * i32(load<u8>(record, RETURNS) != load<u8>(last, RETURNS)) |
      NEW_INTENSITY * i32(load<u16>(record, INTENSITY) != this.lastIntensities[context]) |
      NEW_CLASS * i32(load<u8>(record, CLASS) != load<u8>(last, CLASS)) |
      NEW_ANGLE * i32(load<u8>(record, ANGLE) != load<u8>(last, ANGLE)) |
      NEW_USER_DATA * i32(load<u8>(record, USER_DATA) != load<u8>(last, USER_DATA)) |
      NEW_SOURCE * i32(load<u16>(record, SOURCE) != load<u16>(last, SOURCE));
  }
}
