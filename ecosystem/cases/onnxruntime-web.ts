import { InferenceSession, Tensor } from 'onnxruntime-web';
import type { Context } from 'tabcluster';

const MODEL_URL = 'https://models.invalid/square.onnx';
const VECTORS = [
  [1, 2, 3],
  [0.5, -4, 7],
];

/** A field of a protocol buffer. Every length and number here fits in one byte. */
function field(number: number, ...content: (string | number[])[]): number[] {
  const bytes = content.flatMap((part) =>
    typeof part === 'string' ? [...new TextEncoder().encode(part)] : part,
  );
  return [number * 8 + 2, bytes.length, ...bytes];
}

/** An ONNX model of `y = x * x`, for three floats. */
function model(): Uint8Array<ArrayBuffer> {
  const threeFloats = field(2, field(1, [8, 1], field(2, field(1, [8, 3]))));
  const graph = [
    field(1, field(1, 'x'), field(1, 'x'), field(2, 'y'), field(4, 'Mul')),
    field(2, 'square'),
    field(11, field(1, 'x'), threeFloats),
    field(12, field(1, 'y'), threeFloats),
  ];
  return Uint8Array.from([8, 8, ...field(7, ...graph), ...field(8, [16, 13])]);
}

async function square(session: InferenceSession, vector: number[]): Promise<unknown[]> {
  const { y } = await session.run({ x: new Tensor('float32', vector, [3]) });
  return [...(y?.data ?? [])];
}

export async function alone() {
  const session = await InferenceSession.create(model());
  return [await square(session, VECTORS[0]), await square(session, VECTORS[1])];
}

export function job(sc: Context) {
  sc.broadcastFiles(MODEL_URL, new Blob([model()]));
  const session = sc.resource(async () =>
    InferenceSession.create(await (await fetch(MODEL_URL)).arrayBuffer()),
  );
  return sc
    .parallelize(VECTORS, 1)
    .map(async (vector) => square(session.value, vector))
    .collect();
}
