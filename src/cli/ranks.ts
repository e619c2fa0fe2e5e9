// --mpi. Every rank runs the command up to the end of the solving. Only rank 0 speaks and writes the output.

import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { openShared, sharedLoopOptions, threadsOn } from "../cluster/system.js";
import { joinWorld, type World } from "../cluster/world.js";
import { FejerError } from "../core/errors.js";
import type { Ranks } from "../ct/pipeline/ranks.js";
import { loopOptionsOf } from "../solver/loop.js";
import { interrupt, silence, warn } from "./terminal.js";

/** Time for a launcher to end the job, after rank 0 has said why. */
const PATIENCE_MS = 10_000;

/** The job's ranks, under --mpi. */
export let world: World | undefined;

export const isFirstRank = (): boolean => !world?.rank;

/** The job's ranks as the library takes them, under --mpi. */
export function mpiRanks(): Ranks | undefined {
  const joined = world;
  return (
    joined && {
      rank: joined.rank,
      size: joined.size,
      group: joined.size > 1 ? joined : undefined,
      exchange: (...numbers) => joined.exchange(...numbers),
      broadcast: (value) => joined.broadcast(value),
      gather: (value) => joined.gather(value),
      collect: (value, take) => joined.collect(value, take),
      openShared: (...args) => openShared(joined, ...args),
      loopOptions: (session, hooks) =>
        session.problem.communicator || session.problem.group
          ? sharedLoopOptions(joined, session, hooks)
          : loopOptionsOf(session, hooks),
    }
  );
}

class PartDone {}

/** Ends the command on all ranks but the first. */
export function leaveRestToFirstRank(): void {
  if (!isFirstRank()) throw new PartDone();
}

export const addMpiFlag = (command: Command): Command =>
  command.option("--mpi", "share the work among the ranks of mpirun").hook("preAction", () => {
    if (world) command.setOptionValue("threads", threadsOn(world, command.opts()));
    if (!isFirstRank()) command.setOptionValue("out", undefined);
    const { OMPI_COMM_WORLD_RANK: rank, OMPI_COMM_WORLD_SIZE: size } = process.env;
    if (!world && rank === "0" && Number(size) > 1)
      warn(`without --mpi, each of the ${size} ranks does the whole job by itself`);
    if (world?.size === 1) warn("--mpi has only one rank. Start the command with mpirun -np N.");
  });

export const refuseMpiFlag = (command: Command): Command =>
  command.addOption(new Option("--mpi").hideHelp()).on("option:mpi", () => {
    throw new FejerError(
      "invalid-option",
      `--mpi has no effect on ${command.name()}, which needs every row in one process. Leave it out.`,
    );
  });

async function join(): Promise<World> {
  try {
    return await joinWorld();
  } catch (error) {
    // With no MPI to tell each other, the other ranks speak only if rank 0 had nothing to say.
    const { PMIX_RANK, PMI_RANK, SLURM_PROCID } = process.env;
    if (Number(PMIX_RANK ?? PMI_RANK ?? SLURM_PROCID) > 0) await sleep(PATIENCE_MS);
    throw error;
  }
}

/** MPI starts before the flags are parsed, so that even a wrong flag is reported once. */
export async function runOnRanks(run: () => Promise<unknown>): Promise<unknown> {
  if (!process.argv.includes("--mpi")) return run();
  const joined = await join();
  world = joined;
  if (joined.rank > 0) silence();
  // mpirun passes this signal on, and gives the ranks as long as they need.
  process.on("SIGUSR2", interrupt);
  const part = (): Promise<unknown> =>
    run().catch((error: unknown) => {
      if (!(error instanceof PartDone)) throw error;
    });
  return joined.together(part).catch((error: unknown) => {
    if (joined.rank === 0) throw error;
  });
}
