// What passes between a caller and the worker that runs a task for it.

import type { FejerErrorCode } from "../../core/errors.js";
import type { Assets } from "../../runtime/spawn.js";

export interface Task {
  task: string;
  options: object;
  /** What the options hold under registered symbols, which a message would drop, by the symbols' keys. */
  marks?: [string, unknown][];
  /** The arguments after the options. */
  rest: unknown[];
  assets: Assets;
  /** Names the build, so that a stale copy of the worker file is noticed. */
  build: string;
  wantsProgress: boolean;
  isAborted: boolean;
}

/** "heard" answers each progress message. */
export type Request = Task | "abort" | "heard";

export type Reply<Update = unknown> =
  | { progress: Update }
  /** Asks for a thread that listens on the port. With no port, that thread is to end. */
  | { thread: number; port?: MessagePort }
  | { result: unknown }
  | { refusal: { code: FejerErrorCode; message: string } }
  | { fault: string };
