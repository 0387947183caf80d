/** Names a *blob*: some bytes that are written and read whole. */
export interface BlobRef {
  readonly table: number;
  readonly blob: number;
  readonly bytes: number;
}
