import type { Task } from '../core/task.ts';
import { Cluster } from '../driver/cluster.ts';
import { severityOf } from '../driver/events.ts';
import { type ContextOptions, settingsFrom } from '../driver/options.ts';
import { checkInvariants } from '../driver/scheduler/invariants.ts';
import type { SchedulerEvent } from '../driver/scheduler/messages.ts';
import { Scope } from '../driver/scope.ts';
import { openWebFile } from '../platform/web-file.ts';
import { Audit } from './audit.ts';
import { type Conditions, noCounts } from './conditions.ts';
import type { Dice } from './dice.ts';
import { Peer } from './peer.ts';
import { Swarm } from './swarm.ts';
import { Timeline } from './timeline.ts';
import { Workload } from './workload.ts';

/** Far longer than any schedule needs. Whatever is still going on by then would never end. */
const MAX_RUN_MS = 3_600_000;
const MAX_DELAY_MS = 4000;

/** The events that can be repeated at any later time without saying something new. */
const REPEATABLE: readonly SchedulerEvent['type'][] = [
  'task-succeeded',
  'task-failed',
  'input-missing',
  'blocks-evicted',
  'executor-lost',
  'job-cancelled',
];

/** A real driver, with simulated time, links and peers around it. */
export class World {
  readonly timeline = new Timeline();
  readonly counts = noCounts();
  readonly cluster: Cluster;
  readonly workload: Workload;
  readonly audit: Audit;
  readonly swarm = new Swarm(this);
  /** All that ever joined. */
  readonly peers = new Map<string, Peer>();
  /** The invariants take time in proportion to the cluster, so a large one checks them less often. */
  eventsPerCheck = 1;
  readonly #failuresDealt = new Map<string, number>();
  readonly #faults: unknown[] = [];

  constructor(
    readonly dice: Dice,
    public conditions: Conditions,
    options: ContextOptions = {},
  ) {
    this.cluster = new Cluster(
      settingsFrom({ ...options, workers: 0 }, 1),
      { openFile: openWebFile },
      this.timeline,
    );
    this.cluster.events.minSeverity = severityOf('off') as number;
    this.workload = new Workload(new Scope(this.cluster));
    this.audit = new Audit(this);
    this.#watchDriver();
  }

  get livePeers(): Peer[] {
    return [...this.peers.values()].filter(({ tab }) => tab.isUp);
  }

  join(workers: number): Peer {
    const peer = new Peer(`peer-${this.counts.joins++}`, workers, this);
    this.peers.set(peer.id, peer);
    this.swarm.join(peer.tab);
    this.cluster.backend.add(peer);
    return peer;
  }

  latency(): number {
    const isDelayed = this.dice.chance(this.conditions.delay);
    if (isDelayed) this.counts['delayed messages']++;
    return this.dice.between(0.1, 1) * (isDelayed ? MAX_DELAY_MS : this.conditions.latencyMs);
  }

  /** Chance failures stop one short of `maxFailures`, so a job that fails of them has miscounted. */
  shouldFail({ stageId, chain }: Task): boolean {
    if (!this.dice.chance(this.conditions.taskFailure)) return false;
    const key = `${stageId} ${chain.partition}`;
    const failures = (this.#failuresDealt.get(key) ?? 0) + 1;
    this.#failuresDealt.set(key, failures);
    return failures < this.cluster.settings.maxFailures;
  }

  /** Runs until nothing is left to happen. It throws if that never comes, or if the driver throws. */
  async run(): Promise<void> {
    const deadline = this.timeline.now() + MAX_RUN_MS;
    while (this.#faults.length === 0 && this.timeline.step()) {
      // An outcome reaches the driver through a promise.
      await undefined;
      if (this.timeline.now() > deadline) throw new Error('It did not terminate within a simulated hour.');
    }
    if (this.#faults.length > 0) throw this.#faults[0];
  }

  #watchDriver(): void {
    const { jobs } = this.cluster;
    const { scheduler } = jobs;
    const [send, handle] = [jobs.send.bind(jobs), scheduler.handle.bind(scheduler)];
    // Much of the driver runs in promise callbacks, where a throw would not reach `run`.
    jobs.send = (message) => {
      try {
        send(message);
      } catch (thrown) {
        this.#faults.push(thrown);
      }
    };
    scheduler.handle = (event, now) => {
      const commands = handle(event, now);
      if (++this.counts['scheduler events'] % this.eventsPerCheck === 0) checkInvariants(scheduler);
      this.audit.noteHandled(event, commands);
      if (REPEATABLE.includes(event.type) && this.dice.chance(this.conditions.doubling)) {
        this.counts['late events']++;
        this.timeline.after(this.dice.between(0, MAX_DELAY_MS), () => jobs.send(event));
      }
      return commands;
    };
  }
}
