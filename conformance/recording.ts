/** The format of `recorded.jsonl`: a heading, and then PySpark's answer to each program of one seed. */

import type { Answer } from './program.ts';

export interface Recording {
  readonly pyspark: string;
  readonly seed: number;
  readonly answers: readonly (readonly [fingerprint: string, answer: Answer])[];
}

export function recordingText({ answers, ...heading }: Recording): string {
  return [heading, ...answers].map((line) => `${JSON.stringify(line)}\n`).join('');
}

export function parseRecording(text: string): Recording {
  const [heading, ...answers] = JSON.parse(`[${text.trim().split('\n').join(',')}]`) as [
    Omit<Recording, 'answers'>,
    ...Recording['answers'],
  ];
  return { ...heading, answers };
}
