import { md5, sha1 } from '@noble/hashes/legacy.js';
import { sha224, sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { crc32 } from '../../core/crc32.ts';
import { murmur3 } from '../hashing/murmur3.ts';
import { HASH_SEED, rowHash } from '../hashing/value-hash.ts';
import { xxhash64 } from '../hashing/xxhash64.ts';
import { toLong, type Value } from '../types.ts';
import { type ScalarFunctions, takingNulls } from './scalar-function.ts';

const SHA2 = new Map<number, (bytes: Uint8Array) => Uint8Array>([
  [0, sha256],
  [224, sha224],
  [256, sha256],
  [384, sha384],
  [512, sha512],
]);

export const HASH_FUNCTIONS: ScalarFunctions = {
  md5: () => (bytes: Uint8Array) => bytesToHex(md5(bytes)),
  sha1: () => (bytes: Uint8Array) => bytesToHex(sha1(bytes)),
  sha2: () => (bytes: Uint8Array, bits: number) => {
    const digest = SHA2.get(bits);
    return digest ? bytesToHex(digest(bytes)) : null;
  },
  crc32: () => (bytes: Uint8Array) => crc32(bytes) >>> 0,
  hash: takingNulls(({ args }) => {
    const hash = rowHash(
      args.map(({ type }) => type),
      murmur3,
    );
    return (...row: Value[]) => hash(row, HASH_SEED);
  }),
  xxhash64: takingNulls(({ args }) => {
    const hash = rowHash(
      args.map(({ type }) => type),
      xxhash64,
    );
    return (...row: Value[]) => toLong(BigInt.asIntN(64, hash(row, BigInt(HASH_SEED))));
  }),
};
