import type { History } from '../../driver/history/history.ts';
import type { Status } from '../../driver/status.ts';
import type { NameOf } from './executor-names.ts';
import type { Palette } from './palette.ts';

/** All that a dashboard needs of a driver. */
export interface DashboardSource {
  readonly history: History;
  status(): Promise<Status>;
  removePeer(id: string): void;
}

/** What one drawing of the views is made from. */
export interface ViewModel {
  history: History;
  /** The latest polled status, which has the figures that no event carries. */
  status: Status | undefined;
  /** The present time, on the clock that stamps the events. */
  now: number;
  palette: Palette;
  nameOf: NameOf;
  removePeer(id: string): void;
}
