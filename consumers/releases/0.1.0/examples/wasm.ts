// Broadcasts the bytes of a WebAssembly module, and compiles them once in each worker.
//
//   tabcluster run --example wasm

// (module (func (export "square") (param f64) (result f64) (f64.mul (local.get 0) (local.get 0))))
const SECTIONS = {
  header: [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
  types: [1, 6, 1, 0x60, 1, 0x7c, 1, 0x7c],
  functions: [3, 2, 1, 0],
  exports: [7, 10, 1, 6, ...new TextEncoder().encode('square'), 0, 0],
  code: [10, 9, 1, 7, 0, 0x20, 0, 0x20, 0, 0xa2, 0x0b],
};

interface Exports {
  square(x: number): number;
}

const moduleBytes = sc.broadcast(Uint8Array.from(Object.values(SECTIONS).flat()), { name: 'square.wasm' });
// This measures work done, so it counts every task and not every partition.
const compilations = sc.accumulator(0, { name: 'compilations', counting: 'every-run' });

/** What a task captures is read-only, but a worker's global object lasts from one task to the next. */
function compiled(): Exports {
  const worker = globalThis as { wasmExports?: WeakMap<object, Exports> };
  worker.wasmExports ??= new WeakMap();
  // A worker decodes a broadcast once, so the value is a key that lasts just as long as the broadcast does.
  const bytes = moduleBytes.value;
  let exports = worker.wasmExports.get(bytes);
  if (!exports) {
    exports = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports as unknown as Exports;
    worker.wasmExports.set(bytes, exports);
    compilations.add(1);
  }
  return exports;
}

const squares = sc.range(1, 100_001, 1, 32).mapPartitions(function* (numbers) {
  const { square } = compiled();
  for (const number of numbers) yield square(number);
});

console.log(`sum of squares: ${await squares.sum()}`);
console.log(`tasks: ${squares.getNumPartitions()}`);
console.log(`compilations: ${compilations.value}`);
