/** Codes the records of one chunk after its first, which is stored as it is. */
import { ItemCoder } from "./byte_items";
import { channelOf, Layer, LayeredCoder } from "./layered";
import { PointwiseCoder } from "./pointwise";

export class ChunkCoder<Coder> {
  private readonly pointwise: PointwiseCoder<Coder> | null;
  private readonly layered: LayeredCoder<Coder> | null;
  private readonly items: StaticArray<ItemCoder<Coder>>;

  /** `version` is that of the LAZ items: 2 in formats 0 to 3, and 3 or 4 in formats 6 to 8. */
  constructor(
    streams: StaticArray<Coder>,
    firstRecord: usize,
    pointFormat: i32,
    private readonly recordSize: i32,
    version: i32,
  ) {
    const isLayered = pointFormat >= 6;
    const hasTime = (pointFormat & 1) == 1;
    const colors = i32(isLayered ? pointFormat >= 7 : pointFormat >= 2);
    const infrareds = i32(pointFormat == 8);
    let start = isLayered ? 30 : hasTime ? 28 : 20;
    const items = new StaticArray<ItemCoder<Coder>>(recordSize - start - 5 * colors - infrareds);
    const channel = isLayered ? channelOf(firstRecord) : 0;
    for (let item = 0; item < items.length; item++) {
      const size = item < colors ? 6 : item < colors + infrareds ? 2 : 1;
      const stream = streams[isLayered ? Layer.FirstItem + item : 0];
      items[item] = new ItemCoder<Coder>(stream, firstRecord, start, size, channel, version == 3);
      start += size;
    }
    this.items = items;
    this.layered = isLayered ? new LayeredCoder<Coder>(streams, firstRecord) : null;
    this.pointwise = isLayered ? null : new PointwiseCoder<Coder>(streams[0], firstRecord, hasTime);
  }

  code(records: usize, count: i32): void {
    const layered = this.layered, items = this.items, itemCount = items.length;
    for (let record = records; count > 0; count--, record += this.recordSize) {
      const channel = layered ? layered.code(record) : this.pointwise!.code(record);
      for (let item = 0; item < itemCount; item++) items[item].code(record, channel);
    }
  }
}
