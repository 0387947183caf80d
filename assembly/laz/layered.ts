/** The first 30 bytes of point formats 6 to 8, in which each field has a stream, or layer. */
import { GpsTimeCoder } from "./gps_time";
import { IntegerCoder } from "./integers";
import { ContextModels, SymbolModel } from "./models";
import { digitAt, PositionCoder } from "./positions";
import { decodes } from "./range_coder";

// Byte offsets in a record.
const INTENSITY = 12;
const RETURNS = 14;
const FLAGS = 15;
const CLASS = 16;
const USER_DATA = 17;
const ANGLE = 18;
const SOURCE = 20;
const TIME = 22;
const SIZE = 30;

/** In the order of the file. */
export enum Layer {
  XY,
  Z,
  Class,
  Flags,
  Intensity,
  Angle,
  UserData,
  Source,
  Time,
  FirstItem,
}

// Bits of the symbol that says what changed. Its lowest two say how the return number did.
const NEW_RETURNS = 4;
const NEW_ANGLE = 8;
const NEW_TIME = 16;
const NEW_SOURCE = 32;
const NEW_CHANNEL = 64;
enum NumberChange {
  Same,
  Next,
  Previous,
  Other,
}

/** Sixteen digits for each number of returns, one for each return number. */
const RETURN_CONTEXTS = "\
0123453445555555101333333333333321244444444333333345444444444444\
4344544444444444534445444444444433444454444444444344444544444444\
4344444454444444534444444544444453444444445444445334444444455444\
5334444444455544533444444444555453344444444445555334444444444455";

export function channelOf(record: usize): i32 {
  return (load<u8>(record, FLAGS) >> 4) & 3;
}

/** The flags byte without the scanner channel in its middle. */
function flagsOf(record: usize): i32 {
  const byte = <i32> load<u8>(record, FLAGS);
  return (byte & 15) | ((byte >> 6) << 4);
}

function copyRecord(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, SIZE - 16), SIZE - 16);
}

/** What differs between two records of one channel. Times are compared as bits, to keep NaN and -0. */
function changesBetween(record: usize, last: usize): i32 {
  const returnsByte = <i32> load<u8>(record, RETURNS), lastByte = <i32> load<u8>(last, RETURNS);
  const step = (returnsByte - lastByte) & 15;
  return (step <= 1 ? step : step == 15 ? NumberChange.Previous : NumberChange.Other) |
    NEW_RETURNS * i32(returnsByte >> 4 != lastByte >> 4) |
    NEW_ANGLE * i32(load<u16>(record, ANGLE) != load<u16>(last, ANGLE)) |
    NEW_TIME * i32(load<u64>(record, TIME) != load<u64>(last, TIME)) |
    NEW_SOURCE * i32(load<u16>(record, SOURCE) != load<u16>(last, SOURCE));
}

export class LayeredCoder<Coder> {
  private readonly channels: StaticArray<ChannelCoder<Coder> | null> = new StaticArray<
    ChannelCoder<Coder> | null
  >(4);
  private current: ChannelCoder<Coder>;

  constructor(private readonly layers: StaticArray<Coder>, firstRecord: usize) {
    this.current = new ChannelCoder<Coder>(layers, firstRecord, channelOf(firstRecord));
    this.channels[channelOf(firstRecord)] = this.current;
  }

  /** Returns the record's scanner channel. */
  code(record: usize): i32 {
    // A decoder does not know the channel yet, so the previous record's models tell what changed.
    const previous = this.current, xy = this.layers[Layer.XY];
    let own = decodes<Coder>() ? previous : this.coderOf(channelOf(record));
    const changed = xy.symbol(
      previous.changeModel(),
      decodes<Coder>() ? 0 : changesBetween(record, own.last) | NEW_CHANNEL * i32(own != previous),
    );
    if (changed & NEW_CHANNEL) {
      const step = 1 + xy.symbol(previous.channelSteps, (own.channel - previous.channel - 1) & 3);
      this.current = own = this.coderOf((previous.channel + step) & 3);
    }
    own.code(record, changed);
    if (decodes<Coder>()) copyRecord(record, own.last);
    return own.channel;
  }

  /** A channel starts from the record before its first. */
  private coderOf(channel: i32): ChannelCoder<Coder> {
    const known = this.channels[channel];
    if (known) return known;
    const coder = new ChannelCoder<Coder>(this.layers, this.current.last, channel);
    this.channels[channel] = coder;
    return coder;
  }
}

/** The models and the last record of one scanner channel. */
class ChannelCoder<Coder> {
  readonly last: usize = heap.alloc(SIZE);
  readonly channelSteps: SymbolModel = SymbolModel.create(3, decodes<Coder>());
  private readonly changes: ContextModels = new ContextModels(8, 128, decodes<Coder>());
  private readonly returns: ContextModels = new ContextModels(16, 16, decodes<Coder>());
  private readonly numbers: ContextModels = new ContextModels(16, 16, decodes<Coder>());
  private readonly numberSteps: SymbolModel = SymbolModel.create(13, decodes<Coder>());
  private readonly classes: ContextModels = new ContextModels(64, 256, decodes<Coder>());
  private readonly flags: ContextModels = new ContextModels(64, 64, decodes<Coder>());
  private readonly userData: ContextModels = new ContextModels(64, 256, decodes<Coder>());
  private readonly lastIntensities: StaticArray<u16>;
  private readonly intensity: IntegerCoder<Coder>;
  private readonly angle: IntegerCoder<Coder>;
  private readonly source: IntegerCoder<Coder>;
  private readonly positions: PositionCoder<Coder>;
  private readonly time: GpsTimeCoder<Coder>;
  private lastTimeChanged: i32 = 0;

  constructor(private readonly layers: StaticArray<Coder>, before: usize, readonly channel: i32) {
    this.lastIntensities = new StaticArray<u16>(8).fill(load<u16>(before, INTENSITY));
    this.intensity = new IntegerCoder<Coder>(layers[Layer.Intensity], 16, 4);
    this.angle = new IntegerCoder<Coder>(layers[Layer.Angle], 16, 2);
    this.source = new IntegerCoder<Coder>(layers[Layer.Source], 16, 1);
    this.positions = new PositionCoder<Coder>(
      layers[Layer.XY],
      layers[Layer.Z],
      load<i32>(before, 8),
    );
    this.time = new GpsTimeCoder<Coder>(layers[Layer.Time], load<i64>(before, TIME), false);
    copyRecord(this.last, before);
    this.setFlags(flagsOf(before));
  }

  @inline
  changeModel(): SymbolModel {
    const returnsByte = <i32> load<u8>(this.last, RETURNS);
    const number = returnsByte & 15;
    return this.changes.at(
      i32(number == 1) | 2 * i32(number >= returnsByte >> 4) | 4 * this.lastTimeChanged,
    );
  }

  /** Codes the fields of `record`, and leaves them in `last`. */
  code(record: usize, changed: i32): void {
    const last = this.last, layers = this.layers;
    const timeChanged = this.lastTimeChanged = i32((changed & NEW_TIME) != 0);
    if (changed & (NEW_RETURNS | 3)) this.codeReturns(record, changed);
    const returnsByte = <i32> load<u8>(last, RETURNS);
    const number = returnsByte & 15, returns = returnsByte >> 4;
    const stepContext = 2 * digitAt(RETURN_CONTEXTS, returnsByte) + timeChanged;
    this.positions.code(record, last, stepContext, number, returns);

    const place = 2 * i32(number == 1) | i32(number >= returns);
    if (layers[Layer.Class].isUsed) {
      const model = this.classes.at(2 * (<i32> load<u8>(last, CLASS) & 31) + i32(place == 3));
      store<u8>(last, layers[Layer.Class].symbol(model, load<u8>(record, CLASS)), CLASS);
    }
    if (layers[Layer.Flags].isUsed) {
      this.setFlags(layers[Layer.Flags].symbol(this.flags.at(flagsOf(last)), flagsOf(record)));
    }
    if (layers[Layer.Intensity].isUsed) {
      const slot = 2 * place + timeChanged;
      const intensity = this.intensity.code(
        this.lastIntensities[slot],
        load<u16>(record, INTENSITY),
        place,
      );
      this.lastIntensities[slot] = <u16> intensity;
      store<u16>(last, intensity, INTENSITY);
    }
    if (changed & NEW_ANGLE && layers[Layer.Angle].isUsed) {
      const angle = this.angle.code(load<u16>(last, ANGLE), load<u16>(record, ANGLE), timeChanged);
      store<u16>(last, angle, ANGLE);
    }
    if (layers[Layer.UserData].isUsed) {
      const model = this.userData.at(load<u8>(last, USER_DATA) >> 2);
      store<u8>(last, layers[Layer.UserData].symbol(model, load<u8>(record, USER_DATA)), USER_DATA);
    }
    if (changed & NEW_SOURCE && layers[Layer.Source].isUsed) {
      const source = this.source.code(load<u16>(last, SOURCE), load<u16>(record, SOURCE), 0);
      store<u16>(last, source, SOURCE);
    }
    if (timeChanged && layers[Layer.Time].isUsed) {
      store<i64>(last, this.time.code(load<i64>(record, TIME)), TIME);
    }
  }

  private codeReturns(record: usize, changed: i32): void {
    const xy = this.layers[Layer.XY];
    const given = <i32> load<u8>(record, RETURNS), lastByte = <i32> load<u8>(this.last, RETURNS);
    let number = lastByte & 15, returns = lastByte >> 4;
    if (changed & NEW_RETURNS) returns = xy.symbol(this.returns.at(returns), given >> 4);
    const change = changed & 3;
    if (change == NumberChange.Next) number++;
    else if (change == NumberChange.Previous) number--;
    else if (change == NumberChange.Other) {
      if (changed & NEW_TIME) number = xy.symbol(this.numbers.at(number), given & 15);
      else number += 2 + xy.symbol(this.numberSteps, (given - number - 2) & 15);
    }
    store<u8>(this.last, (number & 15) | (returns << 4), RETURNS);
  }

  private setFlags(flags: i32): void {
    store<u8>(this.last, (flags & 15) | (this.channel << 4) | ((flags >> 4) << 6), FLAGS);
  }
}
