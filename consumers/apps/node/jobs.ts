// Imports in tasks, which Node itself resolves.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { InternMap } from 'd3-array';
import type { Context } from 'tabcluster';
import ts from 'typescript';
import { ownFirstLine } from './own-file.js';

export async function nodeReport(sc: Context): Promise<object> {
  const words = sc.parallelize(['abc'], 1);
  const algorithm = 'md5';
  return {
    builtIns: await words
      .map((word) => path.posix.join('a', createHash(algorithm).update(word).digest('hex')))
      .first(),
    esModule: await words.map((word) => new InternMap([[word, 1]]).get(word)).first(),
    // This package is CommonJS, and looks for its own files on disk.
    commonJs: await words.map(() => path.basename(ts.getDefaultLibFilePath({}))).first(),
    ownFile: await words.map(ownFirstLine).first(),
  };
}
