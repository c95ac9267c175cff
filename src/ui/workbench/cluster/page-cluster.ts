import { computed, signal } from '@preact/signals';
import type { Context } from '../../../driver/context.ts';
import { describePageError } from '../page-error.ts';

export interface ExecutorSummary {
  id: string;
  workers: number;
  isPeer: boolean;
}

/** The page's one context. Runs open scopes on it, so peers stay connected from one to the next. */
export class PageCluster {
  readonly context = signal<Context | undefined>(undefined);
  readonly failure = signal<string | undefined>(undefined);
  readonly members = signal<readonly ExecutorSummary[]>([]);
  readonly peers = computed(() => this.members.value.filter(({ isPeer }) => isPeer));
  #starting: Promise<Context> | undefined;

  /** Starts the context unless that has been done. After a failure, the next call tries again. */
  start(): Promise<Context> {
    this.#starting ??= this.#create().catch((error: unknown) => {
      this.#starting = undefined;
      this.failure.value = describePageError(error);
      throw error;
    });
    return this.#starting;
  }

  async #create(): Promise<Context> {
    const [engine, { browser }, { keepInvite }] = await Promise.all([
      import('../../../driver/context.ts'),
      import('../../../platform/browser/index.ts'),
      import('./kept-invite.ts'),
    ]);
    const sc = await engine.startContext(browser, { appName: 'tabcluster workbench' });
    const count = (): void => {
      const { executors } = sc[engine.CLUSTER];
      this.members.value = executors.all
        .filter(({ id }) => !executors.isSuspect(id))
        .map(({ id, workers, link }) => ({ id, workers, isPeer: link !== 'local' }));
    };
    // An executor that loses a worker sends no event, so the workers are also recounted when a job ends.
    sc.on('job-ended', count);
    for (const change of ['joined', 'suspected', 'recovered', 'lost'] as const)
      sc.on(`executor-${change}`, count);
    count();
    keepInvite(sc);
    this.failure.value = undefined;
    this.context.value = sc;
    return sc;
  }
}
