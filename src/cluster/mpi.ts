// The few calls of Open MPI that fejer makes, through koffi. Open MPI's handles are the addresses of exported
// objects, which is not so in other MPIs. A call that fails ends the job, as is MPI's default.

import { FejerError } from "../core/errors.js";
import type { RealArray } from "../runtime/engine.js";

type Koffi = typeof import("koffi");
type Library = ReturnType<Koffi["load"]>;

const LIBRARIES =
  process.platform === "darwin"
    ? ["libmpi.40.dylib", "/opt/homebrew/lib/libmpi.40.dylib"]
    : ["libmpi.so.40", "libmpi.so"];
const THREAD_FUNNELED = 1;
const IN_PLACE = 1n;
const SHARED_MEMORY = 0;
/** MPI counts in 32 bits. */
const LARGEST_MESSAGE = 2 ** 30;
/** MPI waits by spinning. After this long, a waiting rank naps, and leaves its core to those that work. */
const SPIN_MS = 2;
/** A nap is this share of the wait so far, up to a limit. */
const [NAP_SHARE, LONGEST_NAP_MS] = [0.02, 2];

const unsupported = (message: string, cause?: unknown): FejerError =>
  new FejerError("unsupported", message, { cause });

async function loadKoffi(): Promise<Koffi> {
  try {
    return await import("koffi");
  } catch (cause) {
    throw unsupported(
      "MPI needs the optional package koffi, which did not load. Run npm install koffi.",
      cause,
    );
  }
}

/**
 * koffi unloads its libraries when Node ends, and Open MPI 5 then runs exit handlers that are no longer there.
 * A second opening, which is never closed, keeps it loaded.
 */
function keepLoaded(koffi: Koffi, path: string): void {
  const RTLD_LAZY = 1;
  koffi.load(null).func("void* dlopen(const char*, int)")(path, RTLD_LAZY);
}

function loadLibrary(koffi: Koffi): { library: Library; path: string } {
  const named = process.env.FEJER_MPI_LIBRARY;
  const paths = named ? [named] : LIBRARIES;
  let reason: Error | undefined;
  for (const path of paths) {
    try {
      // Open MPI's plug-ins look its symbols up globally.
      const library = koffi.load(path, { global: true });
      keepLoaded(koffi, path);
      return { library, path };
    } catch (error) {
      reason ??= error as Error;
    }
  }
  const remedy = "Install it (Debian: openmpi-bin), load its module, or set FEJER_MPI_LIBRARY to its libmpi.";
  throw unsupported(
    `Open MPI was not found: ${paths[0]} did not load (${reason?.message}). ${remedy}`,
    reason,
  );
}

/** The first line of what the library says of itself. */
function versionOf(library: Library): string {
  const text = Buffer.alloc(16384);
  try {
    library.func("int MPI_Get_library_version(void*, void*)")(text, new Int32Array(1));
  } catch {
    return "no MPI library";
  }
  return text
    .toString()
    .split(/[\n\0]/)[0]
    .replace(/\s+/g, " ")
    .trim();
}

function checkKind(library: Library, path: string): void {
  try {
    library.symbol("ompi_mpi_comm_world");
  } catch (cause) {
    const remedy = "Set FEJER_MPI_LIBRARY to Open MPI's libmpi, and start the job with its mpirun.";
    throw unsupported(`${path} is ${versionOf(library)}, but fejer supports only Open MPI. ${remedy}`, cause);
  }
}

/** Under a launcher that Open MPI cannot talk to, every process would do the whole job alone. */
function checkLauncher(): void {
  const { OMPI_COMM_WORLD_SIZE, PMIX_RANK, PMI_SIZE, SLURM_STEP_NUM_TASKS } = process.env;
  if (OMPI_COMM_WORLD_SIZE ?? PMIX_RANK) return;
  if (!(Number(PMI_SIZE ?? SLURM_STEP_NUM_TASKS) > 1)) return;
  const launcher = SLURM_STEP_NUM_TASKS ? "srun without PMIx" : "the launcher of MPICH or Intel MPI";
  throw unsupported(
    `this job was started by ${launcher}, but fejer supports only Open MPI. Use its mpirun, or srun --mpi=pmix.`,
  );
}

function bind(library: Library) {
  const call = (name: string, parameters: string) => library.func(`int MPI_${name}(${parameters})`);
  return {
    init: call("Init_thread", "void*, void*, int, void*"),
    rank: call("Comm_rank", "void*, void*"),
    size: call("Comm_size", "void*, void*"),
    split: call("Comm_split_type", "void*, int, int, void*, void*"),
    allreduce: call("Allreduce", "void*, void*, int, void*, void*, void*"),
    startAllgather: call("Iallgather", "void*, int, void*, void*, int, void*, void*, void*"),
    test: call("Test", "void*, void*, void*"),
    broadcast: call("Bcast", "void*, int, void*, int, void*"),
    send: call("Send", "void*, int, void*, int, int, void*"),
    receive: call("Recv", "void*, int, void*, int, int, void*, void*"),
    finalize: call("Finalize", ""),
  };
}

const HANDLES = ["comm_world", "info_null", "byte", "float", "double", "op_sum", "op_max"] as const;

function* inPieces(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += LARGEST_MESSAGE) yield bytes.subarray(at, at + LARGEST_MESSAGE);
}

/** MPI_COMM_WORLD. A process can open it only once. */
export class Mpi {
  readonly rank: number;
  readonly size: number;
  /** Ranks on this host, this one included. */
  readonly neighbours: number;
  private readonly calls: ReturnType<typeof bind>;
  private readonly handles: Record<(typeof HANDLES)[number], unknown>;
  private readonly flag = new Int32Array(new ArrayBuffer(4));
  private readonly handle = new BigUint64Array(new ArrayBuffer(8));
  private readonly pillow = new Int32Array(new SharedArrayBuffer(4));

  static async open(): Promise<Mpi> {
    checkLauncher();
    const { library, path } = loadLibrary(await loadKoffi());
    checkKind(library, path);
    return new Mpi(library);
  }

  private constructor(library: Library) {
    const calls = bind(library);
    const { flag, handle } = this;
    this.calls = calls;
    this.handles = Object.fromEntries(
      HANDLES.map((name) => [name, library.symbol(`ompi_mpi_${name}`)]),
    ) as typeof this.handles;
    const { comm_world: world, info_null: noInfo } = this.handles;
    const ask = (call: typeof calls.rank, communicator: unknown): number => {
      call(communicator, flag);
      return flag[0];
    };
    calls.init(null, null, THREAD_FUNNELED, flag);
    this.rank = ask(calls.rank, world);
    this.size = ask(calls.size, world);
    calls.split(world, SHARED_MEMORY, 0, noInfo, handle);
    this.neighbours = ask(calls.size, handle[0]);
  }

  /** In place, also on WASM memory. */
  allreduce(array: RealArray, operation: "sum" | "max"): void {
    const { handles } = this;
    const type = array instanceof Float32Array ? handles.float : handles.double;
    this.calls.allreduce(IN_PLACE, array, array.length, type, handles[`op_${operation}`], handles.comm_world);
  }

  /** Fills in the other ranks' equal shares of `table`. This is where a rank waits for slower ones. */
  allgather(table: Float64Array): void {
    const { calls, flag, handle, handles } = this;
    const each = table.length / this.size;
    calls.startAllgather(
      IN_PLACE,
      0,
      handles.double,
      table,
      each,
      handles.double,
      handles.comm_world,
      handle,
    );
    const startedAt = performance.now();
    for (calls.test(handle, flag, null); !flag[0]; calls.test(handle, flag, null)) {
      const waited = performance.now() - startedAt;
      if (waited > SPIN_MS) Atomics.wait(this.pillow, 0, 0, Math.min(LONGEST_NAP_MS, NAP_SHARE * waited));
    }
  }

  broadcast(bytes: Uint8Array, from: number): void {
    const { byte, comm_world } = this.handles;
    for (const piece of inPieces(bytes)) this.calls.broadcast(piece, piece.length, byte, from, comm_world);
  }

  send(bytes: Uint8Array, to: number): void {
    const { byte, comm_world } = this.handles;
    for (const piece of inPieces(bytes)) this.calls.send(piece, piece.length, byte, to, 0, comm_world);
  }

  receive(bytes: Uint8Array, from: number): void {
    const { byte, comm_world } = this.handles;
    for (const piece of inPieces(bytes))
      this.calls.receive(piece, piece.length, byte, from, 0, comm_world, null);
  }

  finalize(): void {
    this.calls.finalize();
  }
}
