import { decode, encode } from '@jsquash/jpeg';
import type { Context } from 'tabcluster';

const WIDTHS = [8, 33];

async function roundTrip(width: number): Promise<number[]> {
  const data = Uint8ClampedArray.from({ length: width * 8 * 4 }, (_, index) =>
    index % 4 === 3 ? 255 : index % 251,
  );
  const jpeg = await encode({ data, width, height: 8 } as ImageData);
  const image = await decode(jpeg);
  return [jpeg.byteLength, image.width, image.height, ...image.data.subarray(0, 64)];
}

/** Plain Node cannot fetch a file, so there the package's manual has its codecs loaded by hand. */
export async function alone() {
  const { readFileSync } = process.getBuiltinModule('node:fs');
  const { resolve } = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  for (const step of ['enc', 'dec']) {
    const { init } = await import(/* @vite-ignore */ `@jsquash/jpeg/${step}ode.js`);
    const wasm = readFileSync(resolve(`@jsquash/jpeg/codec/${step}/mozjpeg_${step}.wasm`));
    await init(await WebAssembly.compile(wasm));
  }
  return Promise.all(WIDTHS.map(roundTrip));
}

export const job = (sc: Context) => sc.parallelize(WIDTHS, 2).map(roundTrip).collect();
