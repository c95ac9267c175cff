import type { Task } from '../core/task.ts';
import { Cluster } from '../driver/cluster.ts';
import { severityOf } from '../driver/events.ts';
import { schedulePeers } from '../driver/jobs/peer-scheduling.ts';
import { type ContextOptions, settingsFrom } from '../driver/options.ts';
import { checkInvariants } from '../driver/scheduler/invariants.ts';
import type { SchedulerEvent } from '../driver/scheduler/messages.ts';
import { Scope } from '../driver/scope.ts';
import { Audit, check } from './audit.ts';
import type { Conditions } from './conditions.ts';
import type { Dice } from './dice.ts';
import { Environment, MAX_DELAY_MS } from './environment.ts';
import { PeerFaults } from './peer-faults.ts';
import { type Machine, SimulatedPeer } from './simulated-peer.ts';
import { Swarm } from './swarm.ts';
import { Workload } from './workload.ts';

/** A run that lasts this long is taken to be endless. No sound schedule comes near it. */
const MAX_RUN_MS = 3_600_000;

/** The events that can be repeated at any later time without saying something new. */
const REPEATABLE: readonly SchedulerEvent['type'][] = [
  'task-started',
  'task-recalled',
  'task-succeeded',
  'task-failed',
  'input-missing',
  'blocks-evicted',
  'job-cancelled',
];

function noDisk(): never {
  throw new Error('A simulated driver has no disk.');
}

/** A real driver, with simulated time, links and peers around it. */
export class World extends Environment {
  readonly cluster: Cluster;
  readonly workload: Workload;
  readonly audit: Audit;
  readonly swarm = new Swarm(this);
  readonly faults: PeerFaults;
  /** The latest page of every executor that ever joined, by id. */
  readonly peers = new Map<string, SimulatedPeer>();
  /** The invariants take time in proportion to the cluster, so a large one checks them less often. */
  eventsPerCheck = 1;
  readonly #failuresDealt = new Map<string, number>();
  readonly #thrown: unknown[] = [];

  constructor(dice: Dice, conditions: Conditions, options: ContextOptions = {}) {
    super(dice, conditions);
    this.cluster = new Cluster(
      settingsFrom({ ...options, workers: 0 }, 1),
      {
        sendsBlobs: false,
        openFile: noDisk,
        openSpill: noDisk,
        openOutput: noDisk,
        openCheckpoints: noDisk,
        moduleForPeers: async (module) => module,
      },
      this.clock,
    );
    schedulePeers(this.cluster);
    this.cluster.events.minSeverity = severityOf('off') as number;
    this.workload = new Workload(new Scope(this.cluster));
    this.audit = new Audit(this, this.cluster, this.workload, this.peers);
    const { backend } = this.cluster;
    this.faults = new PeerFaults({
      env: this,
      backend,
      swarm: this.swarm,
      openPage: (machine) => this.openPage(machine),
    });
    this.#watchDriver();
  }

  get livePeers(): SimulatedPeer[] {
    return [...this.peers.values()].filter(({ tab }) => tab.isUp && tab.link);
  }

  join(workers: number): SimulatedPeer {
    const { dice, conditions } = this;
    const link = {
      roundTripMs: dice.between(0, conditions.roundTripMs),
      bytesPerMs: dice.between(1, 10) * conditions.bytesPerMs,
    };
    const slowness = dice.chance(conditions.slowPeer) ? 10 : 1;
    const peer = this.openPage({ id: `peer-${this.counts.joins++}`, workers, link, slowness });
    this.cluster.backend.add(peer);
    return peer;
  }

  addDriverWorkers(workers: number): void {
    this.cluster.backend.add(this.openPage({ id: 'driver-workers', workers, link: undefined, slowness: 1 }));
  }

  /** Starts an executor's first page, or its next after a reload or a crash. */
  openPage(machine: Machine): SimulatedPeer {
    const peer = new SimulatedPeer(machine, {
      env: this,
      backend: this.cluster.backend,
      swarm: this.swarm,
      workload: this.workload,
      peers: this.peers,
      isSuspect: (id) => this.cluster.executors.isSuspect(id),
      shouldFail: (task) => this.#shouldFail(task),
      onComputed: (taskId, operators) => this.audit.noteComputed(taskId, operators),
      onOutOfMemory: (victim) => {
        this.counts['tasks out of memory']++;
        this.faults.crash(victim, this.dice.chance(0.7));
      },
    });
    this.peers.set(peer.id, peer);
    if (machine.link) this.swarm.join(peer.tab);
    return peer;
  }

  /** Chance failures stop one short of `maxFailures`, so a job that fails of them has miscounted. */
  #shouldFail({ stageId, chain }: Task): boolean {
    if (!this.dice.chance(this.conditions.taskFailure)) return false;
    const key = `${stageId} ${chain.partition}`;
    const failures = (this.#failuresDealt.get(key) ?? 0) + 1;
    this.#failuresDealt.set(key, failures);
    return failures < this.cluster.settings.maxFailures;
  }

  /** Runs until nothing is left to happen. It throws if that never comes, or if the driver throws. */
  async run(): Promise<void> {
    const deadline = this.clock.now() + MAX_RUN_MS;
    while (this.#thrown.length === 0 && this.clock.step()) {
      // An outcome reaches the driver through a promise, and so does a task's turn its executor.
      await undefined;
      if (this.clock.now() > deadline) throw new Error('It did not terminate within a simulated hour.');
    }
    if (this.#thrown.length > 0) throw this.#thrown[0];
  }

  /** Stops the context, and checks that nothing is left of it. */
  async checkLeaks(): Promise<void> {
    await this.workload.scope.close();
    await this.run();
    for (const { id, store, tab } of this.peers.values())
      check(!tab.isUp || store.bytes === 0, `${id} still holds output`);
    const { stages, outputs } = this.cluster.jobs.scheduler;
    check(
      stages.all.size + [...outputs.holders].length === 0,
      'The scheduler still knows of stages or outputs',
    );
    await this.cluster.close();
    check(this.swarm.exchange.blockCount === 0, 'The exchange still knows of blocks');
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
        this.#thrown.push(thrown);
      }
    };
    scheduler.handle = (event, now) => {
      const commands = handle(event, now);
      if (++this.counts['scheduler events'] % this.eventsPerCheck === 0) checkInvariants(scheduler);
      this.audit.noteHandled(event, commands);
      if (REPEATABLE.includes(event.type) && this.dice.chance(this.conditions.doubling)) {
        this.counts['late events']++;
        this.clock.after(this.dice.between(0, MAX_DELAY_MS), () => jobs.send(event));
      }
      return commands;
    };
  }
}
