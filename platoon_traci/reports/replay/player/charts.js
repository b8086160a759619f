// One vehicle's speed, gap, ψ and ρ over time.

const LINE_COLOURS = ["accent", "contrast"];
const CHART_MARGIN = { left: 40, right: 8, top: 6, bottom: 18 };
// Each line has a label, a unit, the digits to show, and its value in a row.
const CHARTS = [
  [["Speed", "m/s", 2, (rows, row) => rows.speed[row]]],
  [
    ["Gap", "m", 2, (rows, row) => rows.gap?.[row]],
    ["wanted", "m", 2, (rows, row) => rows.gap?.[row] + rows.gap_error?.[row]],
  ],
  [
    ["ψp", "m", 3, (rows, row) => rows.psi_p?.[row]],
    ["ψv", "m/s", 3, (rows, row) => rows.psi_v?.[row]],
  ],
  [["ρ", "", 3, (rows, row) => rows.rho?.[row]]],
];

const withMinus = (text) => text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");

class Chart {
  constructor(parent, rows, vehicle, lines, seek) {
    Object.assign(this, { rows, vehicle });
    const [start, stop] = [rows.starts[vehicle], rows.starts[vehicle + 1]];
    this.frames = rows.frame.subarray(start, stop);
    this.lines = lines
      .map(([label, unit, digits, value]) => ({ label, unit, digits, values: this.frames.map((_, row) => value(rows, start + row)) }))
      .filter((line) => line.values.some(Number.isFinite));
    if (!this.lines.length) return;

    const known = this.lines.flatMap((line) => Array.from(line.values.filter(Number.isFinite)));
    const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b)));
    const margin = Math.max(0.06 * (high - low), 10 ** (1 - this.lines[0].digits));
    this.range = [low - margin, high + margin];
    this.span = [rows.times[this.frames[0]], Math.max(rows.times[this.frames.at(-1)], rows.times[this.frames[0]] + 1)];

    const box = parent.appendChild(document.createElement("div"));
    this.lines.forEach((line, number) => {
      line.readout = box.appendChild(document.createElement("span"));
      line.colour = LINE_COLOURS[number];
      line.readout.style.color = `var(--${line.colour})`;
    });
    this.canvas = box.appendChild(document.createElement("canvas"));
    this.canvas.onpointerdown = this.canvas.onpointermove = (event) => {
      const share = (event.offsetX - CHART_MARGIN.left) / (this.canvas.clientWidth - CHART_MARGIN.left - CHART_MARGIN.right);
      if (event.buttons) seek(this.span[0] + clamp(share, 0, 1) * (this.span[1] - this.span[0]));
    };
  }

  // The value at that very time. It says so if it is an estimate between two rows, or the last before they end.
  reading({ values, digits, unit }, time) {
    const { rows, vehicle } = this;
    const frame = rows.frameAt(time);
    const [earlier, before, after] = [frame - 1, frame, frame + 1].map((each) => values[rows.row(vehicle, each) - rows.starts[vehicle]]);
    const since = time - rows.times[frame];
    const written = (value) => `${withMinus(value.toFixed(digits))} ${unit}`;
    const estimate = before + ((after - before) * since) / (rows.times[frame + 1] - rows.times[frame]);
    if (since < SAME_TIME && Number.isFinite(before)) return written(before);
    if (Number.isFinite(estimate)) return `≈${written(estimate)}`;
    if (Number.isFinite(before)) return `${written(before)} at ${rows.times[frame]} s`;
    return Number.isFinite(earlier) ? `${written(earlier)} at ${rows.times[frame - 1]} s` : "–";
  }

  paint(time) {
    const { rows, frames, span, range, canvas } = this;
    const context = freshContext(canvas);
    const { left, top } = CHART_MARGIN;
    const [right, bottom] = [canvas.clientWidth - CHART_MARGIN.right, canvas.clientHeight - CHART_MARGIN.bottom];
    const across = (moment) => left + ((moment - span[0]) / (span[1] - span[0])) * (right - left);
    const up = (value) => bottom - ((value - range[0]) / (range[1] - range[0])) * (bottom - top);
    const ticks = ([low, high], least, paint) => {
      const step = roundStep((high - low) / least);
      for (let n = Math.ceil(low / step); n <= high / step; n++) paint(n * step, withMinus(`${+(n * step).toPrecision(9)}`));
    };
    const write = (text, x, y, textAlign) => Object.assign(context, { fillStyle: themeColour(canvas, "faint"), textAlign }).fillText(text, x, y);
    ticks(range, 2, (value, text) => {
      write(text, left - 5, up(value) + 4, "right");
      context.fillStyle = themeColour(canvas, "rule");
      context.fillRect(left, Math.round(up(value)), right - left, 1);
    });
    ticks(span, (right - left) / 130, (moment, text) => write(`${text} s`, Math.min(across(moment), right - 10), bottom + 14, "center"));

    for (const line of this.lines.toReversed()) {
      const { label, values, colour, readout } = line;
      // The wanted gap is a broad band, since the gap mostly lies right on it.
      const look = label === "wanted" ? { globalAlpha: 0.45, lineWidth: 4 } : { globalAlpha: 1, lineWidth: 1.5 };
      Object.assign(context, look, { strokeStyle: themeColour(canvas, colour), lineJoin: "round" }).beginPath();
      values.forEach((value, row) => {
        const goesOn = frames[row - 1] === frames[row] - 1 && Number.isFinite(values[row - 1]);
        context[goesOn ? "lineTo" : "moveTo"](across(rows.times[frames[row]]), up(value));
      });
      context.stroke();
      readout.textContent = `${label} ${this.reading(line, time)}`;
    }
    context.fillStyle = themeColour(canvas, "ink");
    if (time >= span[0] && time <= span[1]) context.fillRect(across(time) - 0.5, top, 1, bottom - top);
  }
}

// Those that have something to show. Of a human in traffic, only the speed is recorded.
function chartsOf(run, vehicle, parent, seek) {
  const rows = run.trajectories.starts[vehicle] < run.trajectories.starts[vehicle + 1] ? run.trajectories : run.places;
  parent.replaceChildren();
  return CHARTS.map((lines) => new Chart(parent, rows, vehicle, lines, seek)).filter((chart) => chart.canvas);
}
