// Unpacks what page.py has packed.

const SAME_TIME = 1e-6;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The last place from `start` to before `stop` whose value is at most `value`, or start − 1.
function lastAtMost(values, value, start = 0, stop = values.length) {
  while (start < stop) {
    const middle = (start + stop) >> 1;
    if (values[middle] <= value) start = middle + 1;
    else stop = middle;
  }
  return start - 1;
}

function unpackColumn(bytes, { offset, count, perUnit }) {
  const values = new Float64Array(count);
  for (let row = 0, whole = 0; row < count; row++) {
    let folded = 0;
    for (let byte = 0; byte < 4; byte++) folded |= bytes[offset + byte * count + row] << (8 * byte);
    whole = (whole + ((folded >>> 1) ^ -(folded & 1))) | 0;
    values[row] = whole === -(2 ** 31) ? NaN : whole / perUnit;
  }
  return values;
}

// A table whose rows come vehicle by vehicle. Each column is a property.
class Samples {
  constructor(bytes, { columns, ...layout }) {
    Object.assign(this, layout);
    for (const name in columns) this[name] = unpackColumn(bytes, columns[name]);
  }

  frameAt(time) {
    return lastAtMost(this.times, time + SAME_TIME);
  }

  timeOf(row) {
    return this.times[this.frame[row]];
  }

  // The vehicle's row in that frame, or −1.
  row(vehicle, frame) {
    const row = lastAtMost(this.frame, frame, this.starts[vehicle], this.starts[vehicle + 1]);
    return row >= this.starts[vehicle] && this.frame[row] === frame ? row : -1;
  }

  // Its last row up to that time, else its first, or −1 if it has none.
  rowNear(vehicle, time) {
    const [start, stop] = [this.starts[vehicle], this.starts[vehicle + 1]];
    return start < stop ? Math.max(lastAtMost(this.frame, this.frameAt(time), start, stop), start) : -1;
  }
}

// A table with a row for each change, which come owner by owner. Its times count the steps from `begin`.
class Changes {
  constructor(bytes, { states, ...columns }, { begin, step }) {
    Object.assign(this, { states, begin, step });
    for (const name in columns) this[name] = unpackColumn(bytes, columns[name]);
  }

  // The texts that hold for that owner at that time, if any do.
  at(owner, time) {
    const [start, stop] = [this.starts[owner], this.starts[owner + 1]];
    const row = lastAtMost(this.steps, (time + SAME_TIME - this.begin) / this.step, start, stop);
    return row >= start ? this.states[this.state[row]] : undefined;
  }
}

// Gives each kind's events their names, and returns all in time order. At one time, the gravest kind comes last.
function unpackEvents({ marks, numbers }) {
  for (const each of marks) {
    each.events = each.events.map(([time, kind, name, reason]) => {
      const other = numbers.get(reason.match(/^(?:follows|ran into) ([^ ,]+)/)?.[1]);
      return { time, kind, name, reason, vehicle: numbers.get(name), other, label: each.label, colour: each.colour };
    });
  }
  return marks.flatMap(({ events }) => events).sort((a, b) => a.time - b.time);
}

// Lines, each with the box around it, so that those out of view cost nothing.
function unpackLines(bytes, packed) {
  const [counts, x, y] = [packed.counts, packed.x, packed.y].map((column) => unpackColumn(bytes, column));
  let stop = 0;
  return Array.from(counts, (count) => {
    stop += count;
    const line = { x: x.subarray(stop - count, stop), y: y.subarray(stop - count, stop) };
    return { ...line, box: [Math.min(...line.x), Math.min(...line.y), Math.max(...line.x), Math.max(...line.y)] };
  });
}

async function unpack(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) packed[place] = text.charCodeAt(place);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const all = new Uint8Array(await new Response(stream).arrayBuffer());
  const split = all.indexOf(10);
  const run = JSON.parse(new TextDecoder().decode(all.subarray(0, split)));
  const bytes = all.subarray(split + 1);
  run.places = new Samples(bytes, run.places);
  run.trajectories = new Samples(bytes, run.trajectories);
  run.lines = run.lines.map((lines) => unpackLines(bytes, lines));
  run.numbers = new Map(run.names.map((name, number) => [name, number]));
  [run.begin, run.end] = [run.places.times[0], run.places.times.at(-1)];
  run.modes = new Changes(bytes, run.modes, run);
  run.signals = new Changes(bytes, run.signals, run);
  run.events = unpackEvents(run);
  run.eventTimes = run.events.map(({ time }) => time);
  return run;
}
