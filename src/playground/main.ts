// The page's shell. Each view loads on its first visit, and keeps its state afterwards.

import { parseAddress, queryOf, writeAddress } from "./ui/address.js";
import { find, h } from "./ui/dom.js";

const views: Record<string, () => Promise<{ create(query: string): HTMLElement }>> = {
  reconstruct: () => import("./reconstruct/view.js"),
  condition: () => import("./condition/view.js"),
  benchmark: () => import("./benchmark/view.js"),
};
const holders = new Map<string, HTMLElement>();

function open(name: string, query: string): HTMLElement {
  const holder = h("div");
  views[name]()
    .then(({ create }) => holder.append(create(query)))
    .catch((error) => {
      const text = `This view could not be loaded (${error}). Check that the server still runs, and reload.`;
      holder.append(h("p", { className: "alert", role: "alert" }, text));
    });
  return holder;
}

function route(): void {
  if (!Object.hasOwn(views, parseAddress().view)) history.replaceState(null, "", "#reconstruct");
  const { view, query } = parseAddress();
  const kept = queryOf(view);
  // A link with other settings, for a view that is open already.
  if (query && kept !== undefined && query !== kept) location.reload();
  else writeAddress(view, kept ?? query);
  const holder = holders.get(view) ?? open(view, query);
  holders.set(view, holder);
  find("main").replaceChildren(holder);
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a")) {
    link.setAttribute("aria-current", link.hash === `#${view}` ? "page" : "false");
    if (link.hash === `#${view}`) document.title = `${link.textContent} · fejer`;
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
