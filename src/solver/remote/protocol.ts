// What passes between a caller and the worker that solves for it.

import type { Assets } from "../../engine/assets.js";
import type { FejerErrorCode } from "../../problem/errors.js";
import type { Progress } from "../types.js";

export type TaskName = "solve" | "solveBatch" | "compare" | "analyze";

export interface Task {
  task: TaskName;
  options: object;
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

export type Reply =
  | { progress: Progress }
  | { result: unknown }
  | { refusal: { code: FejerErrorCode; message: string } }
  | { fault: string };
