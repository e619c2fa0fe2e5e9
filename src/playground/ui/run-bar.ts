// Run and Stop, with the progress and the errors of one job at a time. It stays in sight while the page scrolls.

import { button, createAlert, h } from "./dom.js";

export interface RunBar {
  element: HTMLElement;
  /** Stops the running job, if any, and starts afresh. */
  start(): void;
  /** Resolves once no job is running. */
  idle(): Promise<void>;
  report(text: string, fraction?: number): void;
  alert(error: unknown): void;
}

/** An error that comes with buttons that would mend it. */
export class Mendable extends Error {
  constructor(
    message: string,
    readonly remedies: HTMLElement[],
  ) {
    super(message);
  }
}

/** `job` returns its closing words. It rejects when the signal fires. */
export function createRunBar(
  label: string,
  job: (signal: AbortSignal) => Promise<string>,
  ...extras: Node[]
): RunBar {
  let running: AbortController | undefined;
  let latest = Promise.resolve();
  const alert = createAlert();
  // Leaving a field starts a run. One button for both would turn into Stop under the pointer.
  const stop = button("Stop", () => running?.abort());
  const status = h("p", { role: "status" });
  const progress = h("progress", { value: 0, ariaLabel: "Progress" });
  stop.disabled = true;

  function report(text: string, fraction = 0): void {
    status.textContent = text;
    progress.value = fraction;
  }

  function setRunning(controller: AbortController | undefined): void {
    running = controller;
    stop.disabled = controller === undefined;
    status.setAttribute("aria-busy", String(controller !== undefined));
  }

  async function run(): Promise<void> {
    running?.abort();
    const controller = new AbortController();
    setRunning(controller);
    alert.show();
    report("Starting…");
    try {
      const words = await job(controller.signal);
      if (running === controller) report(words, 1);
    } catch (error) {
      if (running !== controller) return;
      if (controller.signal.aborted) report(`Stopped. ${status.textContent}`, progress.value);
      else {
        report("Not done.");
        alert.show(error, ...(error instanceof Mendable ? error.remedies : []));
      }
    }
    if (running === controller) setRunning(undefined);
  }

  function start(): void {
    latest = run();
  }

  async function idle(): Promise<void> {
    while (running) await latest;
  }

  const state = h("div", { className: "state" }, status, progress);
  const bar = h("div", { className: "run-bar" }, button(label, start, "primary"), stop, state, ...extras);
  const element = h("div", { className: "pinned" }, bar, alert.element);
  return { element, start, idle, report, alert: alert.show };
}
