/** BLAKE3's compression function on four inputs at once. Each vector holds the same word of all four. */

export const BLOCK_BYTES = 64;
export const VALUE_BYTES = 32;
export const LANES = 4;

const VECTOR_BYTES = 16;
const ROUNDS = 7;
const IV = memory.data<u32>([
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
]);
const PERMUTATION = memory.data<u8>([2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8]);

/** The first 8 words are the chaining value. */
const state = memory.data(16 * VECTOR_BYTES, 16);
const message = memory.data(16 * VECTOR_BYTES, 16);
/** For each round, where in `message` its 16 words are. */
const schedule = memory.data(ROUNDS * 16);

for (let word = 0; word < 16; word++) store<u8>(schedule + word, word * VECTOR_BYTES);
for (let order = schedule + 16; order < schedule + ROUNDS * 16; order += 16)
  for (let word = 0; word < 16; word++)
    store<u8>(order + word, load<u8>(order - 16 + load<u8>(PERMUTATION + word)));

export function startValues(): void {
  for (let word = 0; word < 8; word++) setWord(word, v128.load32_splat(IV + 4 * word));
}

/** Takes one block into each lane's value. The blocks start at `input`, and lie `stride` bytes apart. */
export function compress(input: usize, stride: usize, counters: v128, length: i32, flags: i32): void {
  for (let at = 0; at < BLOCK_BYTES; at += VECTOR_BYTES)
    transpose(input + at, stride, message + LANES * at, VECTOR_BYTES);
  for (let word = 0; word < 4; word++) setWord(8 + word, v128.load32_splat(IV + 4 * word));
  setWord(12, counters);
  setWord(13, i32x4.splat(0));
  setWord(14, i32x4.splat(length));
  setWord(15, i32x4.splat(flags));
  for (let order = schedule; order < schedule + ROUNDS * 16; order += 16) {
    inline.always(mix(0, 4, 8, 12, order));
    inline.always(mix(1, 5, 9, 13, order + 2));
    inline.always(mix(2, 6, 10, 14, order + 4));
    inline.always(mix(3, 7, 11, 15, order + 6));
    inline.always(mix(0, 5, 10, 15, order + 8));
    inline.always(mix(1, 6, 11, 12, order + 10));
    inline.always(mix(2, 7, 8, 13, order + 12));
    inline.always(mix(3, 4, 9, 14, order + 14));
  }
  for (let word = 0; word < 8; word++) setWord(word, v128.xor(wordAt(word), wordAt(word + 8)));
}

/** Writes the four values one after another. */
export function storeValues(output: usize): void {
  transpose(state, VECTOR_BYTES, output, VALUE_BYTES);
  transpose(state + 4 * VECTOR_BYTES, VECTOR_BYTES, output + VECTOR_BYTES, VALUE_BYTES);
}

function wordAt(word: i32): v128 {
  return v128.load(state + word * VECTOR_BYTES);
}

function setWord(word: i32, value: v128): void {
  v128.store(state + word * VECTOR_BYTES, value);
}

function rotateRight(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shr_u(words, bits), i32x4.shl(words, 32 - bits));
}

/** The specification's G, with the two message words that `order` names. */
function mix(first: i32, second: i32, third: i32, fourth: i32, order: usize): void {
  let b = wordAt(second);
  let a = i32x4.add(i32x4.add(wordAt(first), v128.load(message + load<u8>(order))), b);
  let d = v128.xor(wordAt(fourth), a);
  d = i8x16.shuffle(d, d, 2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13);
  let c = i32x4.add(wordAt(third), d);
  b = rotateRight(v128.xor(b, c), 12);
  a = i32x4.add(i32x4.add(a, v128.load(message + load<u8>(order + 1))), b);
  d = v128.xor(d, a);
  d = i8x16.shuffle(d, d, 1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12);
  c = i32x4.add(c, d);
  setWord(first, a);
  setWord(second, rotateRight(v128.xor(b, c), 7));
  setWord(third, c);
  setWord(fourth, d);
}

/** Turns four rows of four words into four columns. */
function transpose(input: usize, inputStride: usize, output: usize, outputStride: usize): void {
  const a = v128.load(input);
  const b = v128.load(input + inputStride);
  const c = v128.load(input + 2 * inputStride);
  const d = v128.load(input + 3 * inputStride);
  const lowOfAb = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const highOfAb = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const lowOfCd = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const highOfCd = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(output, i64x2.shuffle(lowOfAb, lowOfCd, 0, 2));
  v128.store(output + outputStride, i64x2.shuffle(lowOfAb, lowOfCd, 1, 3));
  v128.store(output + 2 * outputStride, i64x2.shuffle(highOfAb, highOfCd, 0, 2));
  v128.store(output + 3 * outputStride, i64x2.shuffle(highOfAb, highOfCd, 1, 3));
}
