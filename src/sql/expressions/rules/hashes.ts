import { BINARY, containsMap, type DataType, INTEGER, LONG, STRING } from '../../../columns/types.ts';
import { type Rule, rule, signature } from '../call-site.ts';
import { aliasOf, define, type Input, type Rules, unary, variadic } from '../definition.ts';

function ofRow(type: DataType): Rule {
  return rule(1, Infinity, (site) => {
    if (site.args.some((arg) => containsMap(arg.type)))
      throw site.mismatch(
        'HASH_MAP_TYPE',
        'equal maps may have their entries in different orders, and so different hashes',
      );
    return site.node(site.args, type, false);
  });
}

const digest = unary(signature([BINARY], STRING));

export const HASH_RULES = {
  md5: digest,
  sha1: digest,
  sha: aliasOf('sha1'),
  sha2: define<[column: Input, bits: 0 | 224 | 256 | 384 | 512]>(signature([BINARY, INTEGER], STRING, true)),
  crc32: unary(signature([BINARY], LONG)),
  hash: variadic(ofRow(INTEGER)),
  xxhash64: variadic(ofRow(LONG)),
} satisfies Rules;
