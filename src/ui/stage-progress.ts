import type { Context } from '../driver/context.ts';
import type { StageProgress } from './run-protocol.ts';

const REPORT_INTERVAL_MS = 100;

/** Reports the running stages a few times a second while they change. */
export function watchStages(sc: Context, report: (stages: StageProgress[]) => void): void {
  const running = new Map<number, StageProgress>();
  let scheduled = false;
  const changed = () => {
    if (scheduled) return;
    scheduled = true;
    setTimeout(() => {
      scheduled = false;
      report([...running.values()]);
    }, REPORT_INTERVAL_MS);
  };

  sc.on('stage-started', ({ stageId, name, tasks }) => {
    running.set(stageId, { name, tasks, done: 0 });
    changed();
  });
  sc.on('task-ended', ({ stageId, outcome }) => {
    const stage = running.get(stageId);
    if (!stage || outcome !== 'succeeded') return;
    stage.done = Math.min(stage.done + 1, stage.tasks);
    changed();
  });
  sc.on('stage-ended', ({ stageId }) => {
    running.delete(stageId);
    changed();
  });
}
