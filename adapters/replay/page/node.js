// The panel's tab for nodes: the tables of the picked node, or else the roles.
import { byId, make, seconds, setText } from "./dom.js";
import { heightRange, metres, nearestTable } from "./heights.js";
import { batteryAt, heightAt, holdingAt, linksAt, nameOf, nobody, valueAt } from "./recording.js";
import { roleKey, rolesOf } from "./roles.js";
import { keyed, LiveTable } from "./table.js";
import { targetOf } from "./trace.js";
import { endsText } from "./trails.js";

/** The list of a node's stored packets shows this many. */
const storedRows = 20;

export class NodeTab {
  element = byId("nodes", HTMLElement);
  chooser = byId("chosen", HTMLSelectElement);
  holder = byId("tables", HTMLElement);
  /** @type {LiveTable[]} */
  tables = [];
  stored = new LiveTable();
  /** The node that the tables are of. */
  shown = nobody;
  /** @type {unknown[]} All that the tables were last made from. */
  sources = [];
  /** Whether a mouse is over the tables. What a finger has tapped matches :hover long after. */
  hasMouse = false;

  /**
   * @param {import("./recording.js").Recording} recording
   * @param {import("./selection.js").Picked} picked
   */
  constructor(recording, picked) {
    this.recording = recording;
    this.picked = picked;
    this.tall = Boolean(heightRange(recording));
    this.roles = rolesOf(recording);
    byId("stored", HTMLElement).append(this.stored.element);
    this.chooser.append(...recording.names.map((name, node) => new Option(`Node ${name}`, String(node))));
    this.chooser.onchange = () => picked.pickNode(Number(this.chooser.value));
    this.holder.onpointerenter = (event) => {
      this.hasMouse = event.pointerType === "mouse";
    };
    this.holder.onpointerleave = () => {
      this.hasMouse = false;
      picked.redraw();
    };
    const members = (/** @type {number[]} */ nodes) => nodes.map((node) => nameOf(recording, node)).join(", ") || "no node";
    const entries = this.roles.flatMap((role) => [make("dt", roleKey(role)), make("dd", members(role.nodes))]);
    if (entries.length > 0) byId("no-node", HTMLElement).append(make("h2", "Roles"), make("dl", ...entries));
  }

  /** @param {number} t */
  show(t) {
    const { node } = this.picked;
    this.chooser.value = String(node);
    byId("no-node", HTMLElement).hidden = node !== nobody;
    setText(byId("status", HTMLElement), node === nobody ? "" : this.status(node, t));
    setText(byId("battery", HTMLElement), node === nobody ? "" : this.charge(node, t));
    if (node !== this.shown) {
      this.shown = node;
      this.tables = [];
      this.holder.replaceChildren();
    }
    this.showStored(node, t);
    this.showTables(node, t);
  }

  /**
   * Lists the packets that a node stores, as far as the recording has their trails.
   * @param {number} node
   * @param {number} t
   */
  showStored(node, t) {
    const { picked, recording } = this;
    const isHere = (/** @type {import("./recording.js").Trail["stays"][number]} */ stay) => stay.node === node && stay.at <= t && t < (stay.until ?? Infinity);
    const trails = recording.trails.listed.filter(({ stays }) => stays.some(isHere));
    byId("stored", HTMLElement).hidden = trails.length === 0;
    if (trails.length === 0) return;
    this.stored.show({
      title: "Stored packets",
      columns: ["packet", "flow", "sent (s)"],
      note: trails.length > storedRows ? `These are the oldest ${storedRows}.` : "",
      rows: trails.slice(0, storedRows).map((trail) => ({
        key: String(trail.tag),
        cells: [String(trail.tag), endsText(recording, trail), trail.sent.toFixed(3)],
        isPicked: trail === picked.trail,
        pick: () => picked.follow(trail, false),
      })),
    });
  }

  /**
   * @param {number} node
   * @param {number} t
   */
  showTables(node, t) {
    const state = node === nobody ? undefined : valueAt(this.recording.states, node, t);
    const own = state?.tables ?? [];
    const measured = [];
    if (own.length > 0 && this.recording.qualities) measured.push(this.links(node, t));
    if (own.length > 0 && this.tall) measured.push(nearestTable(this.recording, node, t));
    const held = this.heldTable();
    const sources = [state, JSON.stringify(measured), this.picked.pinned, held];
    if (sources.every((source, i) => source === this.sources[i])) return;
    this.sources = sources;

    const contents = [...own, ...measured];
    while (this.tables.length < contents.length) {
      const table = new LiveTable();
      this.tables.push(table);
      this.holder.append(table.element);
    }
    this.tables.forEach((table, i) => {
      // A table that changed its height would move the held one below it.
      table.element.style.height = i < held ? `${table.element.getBoundingClientRect().height}px` : "";
      table.element.hidden = !contents[i] && i > held;
      const gone = { title: table.heading.textContent ?? "", columns: [...table.head.cells].map((cell) => cell.textContent ?? ""), rows: [] };
      table.show(contents[i] ? this.content(contents[i], i === 0) : gone, i === held);
    });
  }

  /** Returns the index of the table that is under the mouse or has the keyboard's focus, or -1. */
  heldTable() {
    const pointed = this.hasMouse ? this.tables.findIndex(({ element }) => element.matches(":hover")) : -1;
    return pointed >= 0 ? pointed : this.tables.findIndex(({ element }) => element.matches(":has(:focus-visible)"));
  }

  /**
   * @param {import("./recording.js").Table} table
   * @param {boolean} isRoutes
   */
  content({ title, columns, rows, total }, isRoutes) {
    let note = total === 0 ? "None." : "";
    if (total > rows.length) note = `${total - rows.length} more rows did not fit in the recording.`;
    const isTraced = isRoutes && title === "Routes"; // a router that panics has another first table
    return { title, columns, note, rows: isTraced ? this.routeRows(rows) : keyed(rows.map((row) => this.texts(row))) };
  }

  /**
   * Orders routes by their destinations, whatever order the router keeps them in. Prefixes come first.
   * @param {import("./recording.js").Cell[][]} routes
   * @returns {import("./table.js").Row[]}
   */
  routeRows(routes) {
    const { picked } = this;
    const rank = (/** @type {import("./trace.js").Target} */ target) => (typeof target === "number" ? target : -1);
    const sorted = routes.toSorted((a, b) => rank(targetOf(a)) - rank(targetOf(b)) || String(a[0]).localeCompare(String(b[0])));
    return keyed(sorted.map((route) => [String(targetOf(route))])).map(({ key }, i) => {
      const target = targetOf(sorted[i]);
      return {
        key,
        cells: this.texts(sorted[i]),
        isPicked: target === picked.pinned,
        pick: () => picked.pin(target),
        hover: (isOver) => picked.hover(isOver ? target : null),
      };
    });
  }

  /** @param {import("./recording.js").Cell[]} row */
  texts(row) {
    const name = (/** @type {number | string} */ item) => (typeof item === "number" ? nameOf(this.recording, item) : item);
    return row.map((cell) => (typeof cell === "string" ? cell : cell.map(name).join(", ")));
  }

  /**
   * @param {number} node
   * @param {number} t
   */
  status(node, t) {
    const { states, addrs, start, end, layout, places } = this.recording;
    const state = valueAt(states, node, t);
    const sampled = t >= end ? end : start + Math.floor((t - start) / states.step + 1e-6) * states.step;
    const facts = [addrs[node], `as of ${seconds(sampled)}`];
    if (!state?.tables.length) facts.push("not running");
    else if (!layout && !valueAt(places, node, t)) facts.push("radio off");
    else if (this.tall) facts.push(`height ${metres(heightAt(this.recording, node, t))}`);
    if (state?.agents) facts.push(state.agents === 1 ? "1 agent" : `${state.agents} agents`);
    const { stored, groups } = holdingAt(this.recording, node, t);
    if (stored > 0) facts.push(stored === 1 ? "stores 1 packet" : `stores ${stored} packets`);
    if (groups.length > 0) facts.push(`member of ${groups.join(", ")}`);
    const roles = this.roles.filter(({ nodes }) => nodes.includes(node)).map(({ name }) => name);
    return [facts.join(" · "), ...roles].join("\n");
  }

  /**
   * @param {number} node
   * @param {number} t
   */
  charge(node, t) {
    const { batteries } = this.recording;
    const battery = batteryAt(this.recording, node, t);
    if (!batteries || !battery) return "";
    const { share, capacity } = battery;
    if (share === 0) return `Battery empty by ${seconds(batteries.times[node][batteries.times[node].length - 1])}`;
    return `Battery ${(100 * share).toFixed(1)}%: ${Number((share * capacity).toPrecision(3))} of ${capacity} J`;
  }

  /**
   * Lists a node's links in both directions, the best first.
   * @param {number} node
   * @param {number} t
   * @returns {import("./recording.js").Table}
   */
  links(node, t) {
    const heard = linksAt(this.recording, node, t);
    const rows = this.recording.names
      .map((_, other) => ({ other, both: [heard.get(other), linksAt(this.recording, other, t).get(node)] }))
      .filter(({ both }) => both.some((percent) => percent !== undefined))
      .sort((a, b) => (b.both[0] ?? 0) - (a.both[0] ?? 0))
      .map(({ other, both }) => [[other], ...both.map((percent) => (percent === undefined ? "–" : `${percent}%`))]);
    return { title: "Frames that arrive", columns: ["link with", "there", "back"], rows, total: rows.length };
  }
}
