// Finds airports by the meaning of their names, with a sentence model that transformers.js runs in every worker. The
// driver downloads the model once, or reads it from a copy of its repository.
//
//   npm install @huggingface/transformers
//   tabcluster run --example semantic-search -- "an airfield by a lake"
//   tabcluster run --example semantic-search --file all-MiniLM-L6-v2

import { pipeline } from '@huggingface/transformers';

const FOLDER = 'all-MiniLM-L6-v2';
const MODEL = `Xenova/${FOLDER}`;
const query = args.join(' ') || 'where seaplanes land';

const hasFolder = `${FOLDER}/config.json` in files;
sc.broadcastFiles(`https://huggingface.co/${MODEL}/resolve/main/`, hasFolder ? FOLDER : undefined);
const model = sc.resource(() => pipeline('feature-extraction', MODEL, { dtype: 'q8' }), {
  name: FOLDER,
  close: (extractor) => extractor.dispose(),
});

/** A vector of length 1, so that the dot product of two is their cosine. */
async function embed(text: string): Promise<Float32Array> {
  const { data } = await model.value(text, { pooling: 'mean', normalize: true });
  return data as Float32Array;
}

const airports = await spark.read.csv(files['airports.csv']);
const embedded = airports
  .select('iata', 'name')
  .rdd.repartition(16)
  .map(async ({ iata, name }) => ({ iata, name, vector: await embed(String(name)) }));

// The model is in the workers, so the query is embedded there too.
const wanted = await sc.parallelize([query], 1).map(embed).first();
const matches = embedded.map(({ iata, name, vector }) => {
  const similarity = vector.reduce((sum, value, index) => sum + value * wanted[index], 0);
  return { iata, name, similarity: Number(similarity.toFixed(3)) };
});

console.log(`Nearest to "${query}":`);
display(await matches.top(5, { key: ({ similarity }) => similarity }));
