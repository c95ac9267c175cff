import * as tf from '@tensorflow/tfjs';
import type { Context } from 'tabcluster';

const XS = [5, -2, 0.5];

async function trainedModel() {
  // Weights that the WebGL backend has used are on the GPU, and cannot be copied.
  await tf.setBackend('cpu');
  const model = tf.sequential();
  model.add(
    tf.layers.dense({
      units: 3,
      inputShape: [1],
      activation: 'tanh',
      kernelInitializer: tf.initializers.glorotUniform({ seed: 1 }),
    }),
  );
  model.add(tf.layers.dense({ units: 1, kernelInitializer: 'ones' }));
  model.compile({ loss: 'meanSquaredError', optimizer: 'sgd' });
  await model.fit(tf.tensor2d([1, 2, 3, 4], [4, 1]), tf.tensor2d([1, 3, 5, 7], [4, 1]), {
    epochs: 3,
    shuffle: false,
    verbose: 0,
  });
  return model;
}

const predict = (model, x: number) =>
  model
    .predict(tf.tensor2d([x], [1, 1]))
    .dataSync()[0]
    .toFixed(3);

export async function alone() {
  const model = await trainedModel();
  return XS.map((x) => predict(model, x));
}

export async function job(sc: Context) {
  const model = sc.broadcast(await trainedModel());
  return sc
    .parallelize(XS, 2)
    .map((x) => predict(model.value, x))
    .collect();
}
