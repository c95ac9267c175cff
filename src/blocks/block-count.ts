/** An empty payload has one block too. */
export function countBlocks(rawBytes: number, blockSize: number): number {
  return Math.max(1, Math.ceil(rawBytes / blockSize));
}
