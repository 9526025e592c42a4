// What does not change as the run plays: its totals, what the recording left out, and the legends.
import { byId, count, seconds } from "./dom.js";
import { heightRange, metres } from "./heights.js";
import { roleKey, rolesOf } from "./roles.js";
import { keyed, LiveTable } from "./table.js";

/** @param {import("./recording.js").Recording} recording */
export function showTotals({ totals: { since, sent, delivered, lost }, start }) {
  const counts = Object.entries({ sent, delivered, lost, "in flight": sent - delivered - lost });
  const words = counts.map(([name, packets]) => `${count(packets)} ${name}`);
  if (since > start) words.push(`from ${seconds(since)} on`);
  byId("totals", HTMLElement).textContent = words.join(" · ");
}

/** @param {import("./recording.js").Recording} recording */
export function showAbout({ totals, causes, marks, places, links, qualities, batteries, holdings, states, layout }) {
  const kept = Object.entries({ "data hops": marks.data, "agent hops": marks.agents, "other control": marks.control, deliveries: marks.arrivals })
    .map(([name, { stride }]) => ({ name, stride }))
    .concat(causes.map(({ name, stride }) => ({ name: `lost as ${name}`, stride })))
    .map(({ name, stride }) => [name, stride === 1 ? "all" : `1 in ${stride}`]);
  const steps = Object.entries({ positions: layout ? undefined : places, links, "link quality": qualities, batteries, "stores and members": holdings, tables: states })
    .flatMap(([name, series]) => (series ? [[name, `every ${seconds(series.step)}`]] : []));
  const table = new LiveTable();
  table.show({ title: "What the recording holds", columns: ["of", "it has"], rows: keyed([...kept, ...steps]), note: "The totals count every packet." });
  byId("control", HTMLElement).textContent = `${count(totals.control)} control packets were sent, counted at each hop.`;
  byId("about", HTMLElement).append(table.element);
}

/** @param {import("./recording.js").Recording} recording */
export function showLegends(recording) {
  const roles = rolesOf(recording);
  const heights = heightRange(recording);
  byId("quality-legend", HTMLElement).hidden = !recording.qualities;
  byId("battery-legend", HTMLElement).hidden = !recording.batteries;
  const holdings = recording.holdings?.values.flat() ?? [];
  byId("member-legend", HTMLElement).hidden = !holdings.some((holding) => holding.length > 1);
  byId("stored-legend", HTMLElement).hidden = !holdings.some(([stored]) => stored > 0);
  byId("role-legend", HTMLElement).hidden = roles.length === 0;
  byId("role-legend", HTMLElement).append(...roles.map(roleKey));
  if (!heights) return;
  byId("height-legend", HTMLElement).hidden = false;
  byId("lowest", HTMLElement).textContent = metres(heights.low);
  byId("highest", HTMLElement).textContent = metres(heights.high);
}
