// Start and Stop, with the progress and the errors of one job at a time.

import { button, createAlert, h } from "./dom.js";

export interface RunBar {
  elements: HTMLElement[];
  /** Stops the running job, if any, and starts afresh. */
  start(): Promise<void>;
  report(text: string, fraction?: number): void;
  alert(error: unknown): void;
}

/** `job` returns its closing words. It rejects when the signal fires. */
export function createRunBar(
  label: string,
  job: (signal: AbortSignal) => Promise<string>,
  ...extras: Node[]
): RunBar {
  let running: AbortController | undefined;
  const alert = createAlert();
  const toggle = button(label, () => (running ? running.abort() : start()), "primary");
  const status = h("p", { role: "status" });
  const progress = h("progress", { value: 0, ariaLabel: "Progress" });

  function report(text: string, fraction = 0): void {
    status.textContent = text;
    progress.value = fraction;
  }

  function setRunning(controller: AbortController | undefined): void {
    running = controller;
    toggle.textContent = controller ? "Stop" : label;
    status.setAttribute("aria-busy", String(controller !== undefined));
  }

  async function start(): Promise<void> {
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
        alert.show(error);
      }
    }
    if (running === controller) setRunning(undefined);
  }

  const bar = h(
    "div",
    { className: "run-bar" },
    toggle,
    h("div", { className: "state" }, status, progress),
    ...extras,
  );
  return { elements: [bar, alert.element], start, report, alert: alert.show };
}
