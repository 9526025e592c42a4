// The side panel, and its tabs.
import { byId } from "./dom.js";
import { FlowTab } from "./flows.js";
import { LossTab } from "./losses.js";
import { NodeTab } from "./node.js";
import { TrailTab } from "./trails.js";

/** @type {import("./selection.js").Tab[]} */
const tabs = ["losses", "flows", "trails", "nodes", "about"];

export class Panel {
  /**
   * @param {import("./recording.js").Recording} recording
   * @param {import("./selection.js").Picked} picked
   */
  constructor(recording, picked) {
    this.picked = picked;
    this.views = {
      losses: new LossTab(recording, picked),
      flows: new FlowTab(recording, picked),
      trails: new TrailTab(recording, picked),
      nodes: new NodeTab(recording, picked),
    };
    for (const tab of tabs) byId(`open-${tab}`, HTMLButtonElement).onclick = () => picked.open(tab);
  }

  /** @param {number} t */
  show(t) {
    const open = this.picked.tab;
    for (const tab of tabs) {
      byId(tab, HTMLElement).hidden = tab !== open;
      byId(`open-${tab}`, HTMLButtonElement).ariaPressed = String(tab === open);
    }
    if (open !== "about") this.views[open].show(t);
  }
}
