import { useMemo, useState } from 'preact/hooks';
import { messageOf } from '../../../core/errors.ts';
import { download } from '../../../platform/browser/download.ts';
import { counted } from '../../figures.ts';
import { Icon } from '../icon.tsx';
import { planChart } from './chart-plan.ts';
import { ChartView } from './chart-view.tsx';
import { toCsv, toJson } from './export.ts';
import type { Result } from './result.ts';
import { TableView } from './table-view.tsx';

const FORMATS = { CSV: toCsv, JSON: toJson };

interface Props {
  result: Result;
  number: number;
  /** The name of the script that made the result. */
  script: string;
}

export function ResultView({ result, number, script }: Props) {
  const plan = useMemo(() => planChart(result), [result]);
  const [exportNote, setExportNote] = useState<string>();
  const label = `Result ${number}`;

  const save = (extension: string, write: typeof toCsv): void => {
    const name = `${script.replace(/\.ts$/, '')}-${number}.${extension.toLowerCase()}`;
    try {
      const { text, changes } = write(result);
      download(name, new Blob([text]));
      setExportNote(changes.length > 0 ? `In ${name}, ${changes.join('; ')}.` : undefined);
    } catch (error) {
      setExportNote(`Could not make ${name}: ${messageOf(error)}`);
    }
  };
  return (
    <article class="result">
      <div class="result-head">
        <h3>{label}</h3>
        <span class="note">
          {counted(result.rowCount, 'row')}, {counted(result.columns.length, 'column')}
        </span>
        {Object.entries(FORMATS).map(([extension, write]) => (
          <button
            key={extension}
            type="button"
            class="quiet"
            aria-label={`Download ${extension} of result ${number}`}
            onClick={() => save(extension, write)}
          >
            <Icon name="download" />
            {extension}
          </button>
        ))}
      </div>
      <div aria-live="polite">{exportNote && <p class="note aside">{exportNote}</p>}</div>
      <div class="result-body">
        <TableView result={result} label={label} />
        {plan && <ChartView plan={plan} />}
      </div>
    </article>
  );
}
