/** Decides the fields of many JSON files together, as if their records were in one. */

import { errorIn } from '../flaw.ts';
import { linesBefore, type ManySurveys, packSurveyor } from '../many-surveys.ts';
import { FileWarnings, type Opened } from '../opened.ts';
import { type JsonFindings, type JsonFormat, surveyJson } from './kernels.ts';
import { addFindings, type JsonRequest, type JsonTotals, noJsonTotals, surveyJsonFile } from './open.ts';

export interface KeptJson extends Opened {
  readonly format: JsonFormat;
}

export const jsonSurveys: ManySurveys<JsonRequest, JsonTotals, KeptJson, JsonFormat, JsonFindings> = {
  surveyRange: surveyJson,
  noTotals: noJsonTotals,
  async add(totals, { file, index, splits, surveyor }, request) {
    const { format, proved, warnings } = await surveyJsonFile(file, request, splits, surveyor);
    try {
      for (const { split, findings } of proved)
        addFindings(totals, findings, linesBefore(index) + split.line);
    } catch (thrown) {
      throw errorIn(file.name, 1 - linesBefore(index), thrown);
    }
    return { ...new FileWarnings(file.name, warnings).summarise(proved, format.mode), format };
  },
};

export const surveyJsonPack = packSurveyor(jsonSurveys);
