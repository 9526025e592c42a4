// The panel's tab for losses: their causes, and a list of the packets.
import { byId, count, make, percent, setText } from "./dom.js";
import { lostAt, nameOf, pathText } from "./recording.js";
import { LiveTable } from "./table.js";

/** The list shows this many packets at a time. */
const pageRows = 50;

export class LossTab {
  element = byId("losses", HTMLElement);
  causes = new LiveTable();
  packets = new LiveTable();
  allFlows = Object.assign(make("button", "Show all flows"), { id: "all-flows" });
  earlier = Object.assign(make("button", "Earlier"), { id: "earlier" });
  later = Object.assign(make("button", "Later"), { id: "later" });
  range = make("span");
  pager = Object.assign(make("p", this.earlier, this.range, this.later), { className: "pager" });
  /** The index of the first packet that the list shows. */
  first = 0;
  /** @type {{losses: import("./recording.js").Loss[], loss: import("./recording.js").Loss | null} | undefined} */
  shown;

  /**
   * @param {import("./recording.js").Recording} recording
   * @param {import("./selection.js").Picked} picked
   */
  constructor(recording, picked) {
    this.recording = recording;
    this.picked = picked;
    this.causes.element.id = "causes";
    this.packets.element.id = "packets";
    this.allFlows.onclick = () => picked.pickFlow(null);
    this.earlier.onclick = () => this.turn(-pageRows);
    this.later.onclick = () => this.turn(pageRows);
    this.element.append(this.causes.element, this.allFlows, this.packets.element, this.pager);
  }

  show() {
    const { losses, loss, flow } = this.picked;
    if (this.shown?.losses === losses && this.shown.loss === loss) return;
    const isNewLoss = this.shown?.loss !== loss;
    const index = loss ? losses.indexOf(loss) : -1;
    if (index >= 0) this.first = index - (index % pageRows);
    else if (this.shown?.losses !== losses) this.first = 0;
    this.shown = { losses, loss };
    this.allFlows.hidden = !flow;
    this.showCauses();
    this.showPackets();
    if (!isNewLoss || index < 0) return;
    const button = this.packets.body.querySelectorAll("button")[index - this.first];
    button.scrollIntoView({ block: "nearest" });
    if (this.packets.body.contains(document.activeElement)) button.focus();
  }

  /** @param {number} rows */
  turn(rows) {
    this.first += rows;
    this.showPackets();
    this.packets.body.querySelector("button")?.focus();
  }

  /**
   * Returns how many packets of the picked flow, or of all, were lost for a cause, or for any.
   * @param {import("./recording.js").Cause | null} cause
   */
  lost(cause) {
    const { flow } = this.picked;
    if (!cause) return (flow ?? this.recording.totals).lost;
    return flow ? (flow.causes[cause.name] ?? 0) : cause.lost;
  }

  showCauses() {
    const { picked, recording } = this;
    const causes = recording.causes.filter((cause) => this.lost(cause) > 0).sort((a, b) => this.lost(b) - this.lost(a));
    this.causes.show({
      title: picked.flow ? `Losses of ${pathText(recording, [picked.flow.from, picked.flow.to])}` : "Why packets were lost",
      columns: ["cause", "lost", "share"],
      note: causes.length === 0 ? "No packet was lost." : "",
      rows: causes.map((cause) => ({
        key: cause.name,
        cells: [cause.name, count(this.lost(cause)), percent(this.lost(cause), this.lost(null))],
        hint: cause.meaning,
        isPicked: cause === picked.cause,
        pick: () => picked.pickCause(cause),
      })),
    });
  }

  showPackets() {
    const { picked, recording, first } = this;
    const { losses, cause } = picked;
    const page = losses.slice(first, first + pageRows);
    const lost = this.lost(cause);
    const sample = losses.length < lost ? `: a sample of ${count(losses.length)} from ${count(lost)}` : "";
    this.packets.element.hidden = lost === 0;
    this.packets.show({
      title: (cause ? `Lost as ${cause.name}` : "Lost packets") + sample,
      columns: ["time (s)", "flow", "at", "cause"],
      rows: page.map((loss) => ({
        key: loss.toMember ? `${loss.tag} ${loss.to}` : String(loss.tag),
        cells: [loss.at.toFixed(3), pathText(recording, [loss.from, loss.to]), nameOf(recording, lostAt(loss)), loss.cause.name],
        isPicked: loss === picked.loss,
        pick: () => picked.pickLoss(loss),
      })),
    });
    this.pager.hidden = losses.length <= pageRows;
    this.earlier.disabled = first === 0;
    this.later.disabled = first + pageRows >= losses.length;
    setText(this.range, `${count(first + 1)} to ${count(first + page.length)} of ${count(losses.length)}`);
  }
}
