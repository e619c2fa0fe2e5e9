// Starts Open MPI jobs on this machine only: no remote shell, and no transport but shared memory.

import { spawn, spawnSync } from "node:child_process";

/** What `mpirun --version` says, or nothing if it is no Open MPI's. */
export const versionOf = (mpirun) =>
  /(?:Open MPI|OpenRTE)\) (\d+)/.exec(spawnSync(mpirun, ["--version"]).stdout ?? "")?.[1];
const hasMpi = versionOf("mpirun") !== undefined;

const LOCAL = {
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  OMPI_MCA_plm: "isolated",
  OMPI_MCA_pml: "ob1",
  OMPI_MCA_btl: "self,vader",
  OMPI_MCA_btl_vader_single_copy_mechanism: "none",
  OMPI_MCA_oob_tcp_if_include: "lo",
  // The launcher of version 5 refuses to listen on the loopback alone. With no remote shell, it calls no other host.
  PRTE_MCA_plm: "ssh",
  PRTE_MCA_plm_ssh_agent: "false",
  OMPI_MCA_mpi_yield_when_idle: "1",
};

/** Starts a program. Gives { child, ended }, where `ended` promises { code, signal, stdout, stderr }. */
export function start(program, args, { env, ...options } = {}) {
  const child = spawn(program, args.map(String), {
    timeout: 300_000,
    ...options,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].on("data", (text) => (output[name] += text));
  const ended = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve({ code, signal, ...output })),
  );
  return { child, ended };
}

/** Starts Node with these arguments on so many ranks. */
export const startRanks = (ranks, args, { env, mpirun = "mpirun", ...options } = {}) =>
  start(mpirun, ["--oversubscribe", "--bind-to", "none", "-np", ranks, process.execPath, ...args], {
    ...options,
    env: { ...LOCAL, ...env },
  });

/** Says why a suite is skipped, where it is. */
export function lacksMpi() {
  if (!hasMpi)
    process.stderr.write("Open MPI is not installed (Debian: openmpi-bin), so its tests are skipped.\n");
  return !hasMpi;
}
