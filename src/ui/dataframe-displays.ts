import type { DataFrame } from '../sql/dataframe.ts';
import type { ScriptHost } from './job-script.ts';

/** The most rows of a DataFrame that `display` collects, since it may be far larger than the driver's memory. */
const MAX_ROWS = 100_000;

/** Shows the DataFrames given to `display`. Each takes a job, which the run waits for even if the script does not. */
export class DataFrameDisplays {
  readonly #started: Promise<void>[] = [];
  readonly #host: ScriptHost;

  constructor(host: ScriptHost) {
    this.#host = host;
  }

  async show(frame: DataFrame): Promise<void> {
    const showing = frame.take(MAX_ROWS + 1).then((rows) => {
      if (rows.length > MAX_ROWS) {
        this.#host.print(
          'err',
          `warn: display has only the first ${MAX_ROWS.toLocaleString('en')} rows of this DataFrame. ` +
            "For all of them, use save('rows.csv', await frame.write.csv()).",
        );
      }
      this.#host.display(rows.slice(0, MAX_ROWS));
    });
    this.#started.push(showing);
    await showing;
  }

  /** Waits for every display. It never rejects: a failure reaches the script through the promise from `show`. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#started);
  }
}
