// The events: as rows of marks under the slider, and as a list to filter and step through.

const THUMB_RADIUS = 8; // the slider's ends are so far inside its box
const LISTED_AT_ONCE = 9;

const describeEvent = ({ time, kind, name, reason }) =>
  `${+time.toFixed(3)} s, ${name}: ${kind.replace(/[_-]/g, " ")}${reason ? ` (${reason})` : ""}`;

// The events after `from`, and up to `to`.
function eventsBetween(run, from, to) {
  return run.events.slice(lastAtMost(run.eventTimes, from) + 1, lastAtMost(run.eventTimes, to + SAME_TIME) + 1);
}

// One kind of event.
class MarkRow {
  constructor(parent, run, { label, colour, count, events }, choose) {
    Object.assign(this, { run, colour, events });
    parent.appendChild(document.createElement("span")).textContent = `${label} ${count.toLocaleString("en")}`;
    const canvas = (this.canvas = parent.appendChild(document.createElement("canvas")));
    Object.assign(canvas, { className: "marks", ariaHidden: true });
    canvas.onpointermove = ({ offsetX }) => (canvas.title = describeEvent(this.nearest(offsetX)));
    canvas.onclick = ({ offsetX }) => choose(this.nearest(offsetX));
  }

  across({ time }) {
    const share = (time - this.run.begin) / (this.run.end - this.run.begin || 1);
    return THUMB_RADIUS + clamp(share, 0, 1) * (this.width - 2 * THUMB_RADIUS);
  }

  nearest(left) {
    const away = this.events.map((event) => Math.abs(this.across(event) - left));
    return this.events[away.indexOf(Math.min(...away))];
  }

  // Where there are many, each is faint, so that their density shows.
  paint() {
    const context = freshContext(this.canvas);
    const height = this.canvas.clientHeight - 6;
    this.width = this.canvas.clientWidth;
    context.fillStyle = themeColour(this.canvas, "shade");
    context.fillRect(THUMB_RADIUS, 3, this.width - 2 * THUMB_RADIUS, height);
    Object.assign(context, { fillStyle: this.colour, globalAlpha: clamp((0.2 * this.width) / this.events.length, 0.15, 1) });
    for (const event of this.events) context.fillRect(this.across(event) - 1, 3, 2.5, height);
  }
}

class EventList {
  constructor(player) {
    const { run } = player;
    Object.assign(this, { player, box: player.part("list"), kind: player.part("kind"), words: player.part("words") });
    player.part("events").hidden = !run.events.length;
    for (const { label } of run.marks) this.kind.add(new Option(label));
    this.kind.oninput = this.words.oninput = () => this.filter();
    this.box.onscroll = () => this.paint();
    this.box.onclick = ({ target }) => target.event && player.runUpTo(target.event);
    this.filter();
  }

  filter() {
    const words = this.words.value.toLowerCase().split(/\s+/).filter(Boolean);
    const { events } = this.player.run;
    const ofKind = this.kind.value ? events.filter(({ label }) => label === this.kind.value) : events;
    const hasWords = (text) => words.every((word) => text.includes(word));
    this.events = words.length ? ofKind.filter((event) => hasWords(describeEvent(event).toLowerCase())) : ofKind;
    const [listed, all] = [this.events, events].map(({ length }) => length.toLocaleString("en"));
    this.player.part("count").textContent = `Events: ${listed === all ? all : `${listed} of ${all}`}`;
    this.box.style.setProperty("--count", this.events.length);
    this.box.scrollTop = 0;
    this.paint();
  }

  // Lists the events of that one's kind, so that Previous and Next go on from it.
  chooseWithItsKind(event) {
    this.kind.value = event.label;
    this.words.value = "";
    this.filter();
    this.player.runUpTo(event);
  }

  // Goes 1 on or −1 back: from the chosen event, or else from the time shown.
  step(direction) {
    const { event, time } = this.player;
    const chosen = this.events.indexOf(event);
    const passed = this.events.findLastIndex((each) => each.time <= time + SAME_TIME);
    const next = this.events[chosen >= 0 ? chosen + direction : passed + (direction > 0)];
    if (next) this.player.runUpTo(next);
    else this.player.say(`The list has no ${direction > 0 ? "later" : "earlier"} event.`);
  }

  get rowHeight() {
    return parseFloat(getComputedStyle(this.box).getPropertyValue("--control"));
  }

  scrollTo(event) {
    const { box, rowHeight } = this;
    const top = this.events.indexOf(event) * rowHeight;
    if (top >= 0) box.scrollTop = clamp(box.scrollTop, top + rowHeight - box.clientHeight, top);
    this.paint();
  }

  paint() {
    const first = Math.max(Math.floor(this.box.scrollTop / this.rowHeight) - 1, 0);
    const rows = this.events.slice(first, first + LISTED_AT_ONCE).map((event, offset) => {
      const [row, text] = [document.createElement("div"), describeEvent(event)];
      row.style.setProperty("--number", first + offset);
      row.style.borderColor = event.colour;
      return Object.assign(row, { event, textContent: text, title: text, role: "option", ariaSelected: event === this.player.event });
    });
    this.box.firstChild.replaceChildren(...rows);
  }
}
