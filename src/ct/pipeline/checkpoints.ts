// Where a reconstruction keeps its checkpoints.

import type { CheckpointerOptions } from "../../solver/checkpoint/checkpointer.js";
import type { SavedRun } from "../../solver/checkpoint/defaults.js";
import { readCheckpoint, type StackPlace } from "../../solver/checkpoint/state.js";
import type { Ranks } from "./ranks.js";

/**
 * Storage for one checkpoint for each group of slices, known by the group's first slice.
 *
 * @example
 * const saved = new Map<number, Uint8Array>();
 * const checkpoints = { load: (slice) => saved.get(slice), save: (slice, bytes) => saved.set(slice, bytes) };
 * await reconstruct(scan, { checkpoints });
 */
export interface CheckpointStore {
  /** What `save` last got for this slice, or undefined to start afresh. */
  load(slice: number): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  /** The run waits for a promise. */
  save(slice: number, checkpoint: Uint8Array): unknown;
  /** Seconds between checkpoints. Default: 60. */
  interval?: number;
  /** How messages call a checkpoint. */
  nameOf?(slice: number): string;
  /** Called once, when the problem has been accepted and before anything is saved. */
  prepare?(): unknown;
}

/** The solver's options that resume and save one run, or one group of a stack. */
export async function checkpointHooks(
  store: CheckpointStore,
  stack?: StackPlace,
): Promise<CheckpointerOptions> {
  const slice = stack?.first ?? 0;
  return {
    name: store.nameOf?.(slice),
    stack,
    resume: await store.load(slice),
    checkpointInterval: store.interval,
    onCheckpoint: (bytes) => store.save(slice, bytes),
  };
}

/** The saved run, if there is one, and how many slices it solved at once. */
export async function savedStack(
  store: CheckpointStore,
  ranks: Ranks,
): Promise<(SavedRun & { group?: number }) | undefined> {
  const [bytes, name] = [ranks.rank === 0 && (await store.load(0)), store.nameOf?.(0) ?? "the checkpoint"];
  const saved = bytes ? readCheckpoint(bytes, name) : undefined;
  return ranks.broadcast(saved && { ...saved.fingerprint, name, group: saved.stack?.group });
}
