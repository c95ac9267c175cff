import type { SchedulerBackend } from '../driver/executors/scheduler-backend.ts';
import type { Environment } from './environment.ts';
import type { Machine, SimulatedPeer } from './simulated-peer.ts';
import type { Swarm } from './swarm.ts';

/** A peer becomes a suspect after the first of these times of silence, and is lost after the second. */
const SUSPECT_MS = 2500;
const REJOIN_MS = 120_000;
/** A page that has gone is lost if it has not started again within this time. */
const RESTART_WAIT_MS = 15_000;

interface Dependencies {
  env: Environment;
  backend: Pick<SchedulerBackend, 'suspect' | 'recover' | 'reset' | 'restart' | 'remove'>;
  swarm: Pick<Swarm, 'lose' | 'measure'>;
  openPage(machine: Machine): SimulatedPeer;
}

/** What can happen to a peer, and what the driver's links then make of it. */
export class PeerFaults {
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  leave(peer: SimulatedPeer): void {
    this.#deps.env.counts.leaves++;
    peer.tab.up(() => this.#remove(peer));
    peer.tab.isUp = false;
  }

  /** Its workers go on, and its link carries nothing for that long. */
  outage(peer: SimulatedPeer, durationMs: number): void {
    this.#deps.env.counts.outages++;
    this.#silence(peer, durationMs);
  }

  /** Its workers stop too. */
  sleep(peer: SimulatedPeer, durationMs: number): void {
    const { clock, counts } = this.#deps.env;
    counts.sleeps++;
    peer.tab.frozenUntil = Math.max(peer.tab.frozenUntil, clock.now() + durationMs);
    this.#silence(peer, durationMs);
  }

  reload(peer: SimulatedPeer): void {
    this.#deps.env.counts.reloads++;
    this.#losePage(peer, false, true);
  }

  crash(peer: SimulatedPeer, startsAgain: boolean): void {
    this.#deps.env.counts.crashes++;
    this.#losePage(peer, true, startsAgain);
  }

  #silence(peer: SimulatedPeer, durationMs: number): void {
    const { env, backend, swarm } = this.#deps;
    const { clock } = env;
    const { tab, id } = peer;
    tab.cutUntil = Math.max(tab.cutUntil, clock.now() + durationMs);
    const isSilent = (): boolean => !tab.isAbandoned && clock.now() < tab.cutUntil;
    const report = (isSuspect: boolean): void => {
      if (tab.isAbandoned || isSilent() !== isSuspect) return;
      swarm.measure(tab, isSuspect);
      if (isSuspect) backend.suspect(id, 'It is silent.');
      else backend.recover(id);
    };
    clock.after(SUSPECT_MS, () => report(true));
    if (durationMs > REJOIN_MS) clock.after(REJOIN_MS, () => isSilent() && this.#remove(peer));
    else clock.at(tab.cutUntil, () => report(false));
  }

  /** The driver hears of it after the page's last message. Its link is given up then, with what is still in bulk. */
  #losePage(peer: SimulatedPeer, wasCrash: boolean, startsAgain: boolean): void {
    const { env, backend, swarm, openPage } = this.#deps;
    const { tab, id } = peer;
    tab.isUp = false;
    tab.up(() => {
      tab.isAbandoned = true;
      swarm.lose(tab);
      backend.reset(id, 'Its page has gone.', wasCrash);
      if (!startsAgain) env.clock.after(RESTART_WAIT_MS, () => this.#remove(peer));
      else
        env.clock.after(env.dice.between(0, RESTART_WAIT_MS / 3), () =>
          backend.restart(openPage(peer.machine)),
        );
    });
  }

  #remove(peer: SimulatedPeer): void {
    void this.#deps.backend.remove(peer.id, 'It is gone.', false);
    peer.tab.isAbandoned = true;
  }
}
