// The page's shell. Each view loads on its first visit, and keeps its state afterwards.

import { find, h } from "./ui/dom.js";

const views: Record<string, () => Promise<{ create(): HTMLElement }>> = {
  "#reconstruct": () => import("./reconstruct/view.js"),
  "#condition": () => import("./condition/view.js"),
  "#benchmark": () => import("./benchmark/view.js"),
};
const holders = new Map<string, HTMLElement>();

function open(name: string): HTMLElement {
  const holder = h("div");
  views[name]()
    .then(({ create }) => holder.append(create()))
    .catch((error) => {
      const text = `This view could not be loaded (${error}). Check that the server still runs, and reload.`;
      holder.append(h("p", { className: "alert", role: "alert" }, text));
    });
  return holder;
}

function route(): void {
  const name = Object.hasOwn(views, location.hash) ? location.hash : "#reconstruct";
  const holder = holders.get(name) ?? open(name);
  holders.set(name, holder);
  find("main").replaceChildren(holder);
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a")) {
    link.setAttribute("aria-current", link.hash === name ? "page" : "false");
    if (link.hash === name) document.title = `${link.textContent} · fejer`;
  }
}

find("#engine").textContent = crossOriginIsolated
  ? `WebAssembly SIMD · ${navigator.hardwareConcurrency} cores`
  : "One thread: this page is not cross-origin isolated";

// Left alone, the browser would leave the page to show a dropped file.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.preventDefault());
addEventListener("hashchange", route);
route();
