/** What `tabcluster` exports on every platform. `index.ts` and `node.ts` add the functions that need one. */

export { type ErrorCode, TabclusterError, type TaskOrigin } from './core/errors.ts';
export type { Sortable } from './core/order.ts';
export { closure } from './core/shipping/closure.ts';
export { TaskContext, type TaskInfo } from './core/task-context.ts';
export type { Accumulator, AccumulatorOptions, CustomAccumulatorOptions } from './driver/accumulator.ts';
export type { Broadcast, BroadcastOptions } from './driver/broadcast.ts';
export type { BroadcastFiles } from './driver/broadcast-files.ts';
export type { Context } from './driver/context.ts';
export type { ContextEvent, EventName, LogLevelName } from './driver/events.ts';
export type { JoinOptions } from './driver/executors/join-cluster.ts';
export type { ActionOptions, TreeOptions } from './driver/operators/actions.ts';
export type { SourceOptions, TextFileOptions } from './driver/operators/files.ts';
export type { CallOptions, SampleOptions } from './driver/operators/narrow.ts';
export type { PartitionOptions } from './driver/operators/shuffles.ts';
export type { SortOptions } from './driver/operators/sort.ts';
export type { Stats } from './driver/operators/statistics.ts';
export type { ContextOptions } from './driver/options.ts';
export type { FileContent, SaveMode, SaveOptions, SaveTextOptions } from './driver/output/options.ts';
export type { IteratorOptions, OrderOptions, RDD } from './driver/rdd.ts';
export type { Resource, ResourceOptions } from './driver/resource.ts';
export type { BroadcastStatus, CheckpointStatus, ExecutorStatus, Status } from './driver/status.ts';
export type { Membership } from './p2p/join.ts';
export type { Ending, PeerActivity } from './p2p/peer.ts';
export type { FileSource, FileSources } from './platform/platform.ts';
