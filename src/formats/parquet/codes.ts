import { readVarInt } from 'hyparquet/src/thrift.js';

/**
 * The widest dictionary codes left to hyparquet. It unpacks within 32 bits, and silently gives wrong codes for wider
 * ones.
 */
export const MAX_LIBRARY_CODE_BITS = 24;

/** Reads dictionary codes of any width: a byte that gives it, then runs of one code and groups of eight packed ones. */
export function readCodes(bytes: Uint8Array, count: number): Uint32Array {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 1 };
  const width = reader.view.getUint8(0);
  if (width > 32) throw new Error('its codes have more than 32 bits');
  const codeAt = (bit: number): number => {
    let bits = 0;
    for (let byte = Math.ceil((bit + width) / 8) - 1; byte >= Math.floor(bit / 8); byte--)
      bits = bits * 256 + reader.view.getUint8(reader.offset + byte);
    return Math.floor(bits / 2 ** (bit % 8)) % 2 ** width;
  };
  const codes = new Uint32Array(count);
  for (let filled = 0; filled < count; ) {
    const header = readVarInt(reader);
    const length = header >>> 1;
    if (header & 1) {
      for (let index = 0; index < 8 * length && filled < count; index++)
        codes[filled++] = codeAt(index * width);
      reader.offset += length * width;
    } else {
      codes.fill(codeAt(0), filled, filled + length);
      filled += length;
      reader.offset += Math.ceil(width / 8);
    }
  }
  return codes;
}
