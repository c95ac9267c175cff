/** The sentence model that `.ci/download-model` fetches, and the library that runs it. */
import { existsSync } from 'node:fs';
import { mkdir, symlink } from 'node:fs/promises';
import { join, resolve } from 'node:path';

export const MODEL = 'Xenova/all-MiniLM-L6-v2';
/** Tests and benchmarks are started from the checkout's root. */
export const MODEL_FOLDER = resolve('.models', MODEL);
export const PACKAGES = resolve('ecosystem/node_modules');

/** What must be done before the model can be run, if anything. */
export function whyNoModel(): string | undefined {
  if (!existsSync(join(MODEL_FOLDER, 'onnx/model_quantized.onnx')))
    return `${MODEL} is not there. Get it with: bash .ci/download-model`;
  if (!existsSync(join(PACKAGES, '@huggingface/transformers')))
    return 'transformers.js is not there. Get it with: npm run test:ecosystem:install';
  return undefined;
}

/** Lets the scripts in a folder import transformers.js. */
export async function installLibraryIn(folder: string): Promise<void> {
  await mkdir(join(folder, 'node_modules'), { recursive: true });
  await symlink(join(PACKAGES, '@huggingface'), join(folder, 'node_modules/@huggingface'), 'junction');
}
