// Paints the road and its vehicles on a canvas.

const CLOSE_SCALE = 1.2; // pixels to the metre, from which markings and windows are drawn
const FONT = "12px system-ui, sans-serif";
// By SUMO's letters. Any other means that the signal is off.
const SIGNAL_COLOURS = { r: "#ff3b47", u: "#ff8a30", y: "#ffd21f", Y: "#ffd21f", G: "#2fe06a", g: "#1fa84f", s: "#b06be0" };

// One of the variables of page.css.
const themeColour = (element, name) => getComputedStyle(element).getPropertyValue(`--${name}`);

// The canvas's context, cleared, sharp on any screen, and measured in the page's pixels.
function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) [canvas.width, canvas.height] = [width, height];
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  context.font = FONT;
  return context;
}

// The largest of 1, 2, 5, 10, 20… that is no more than `most`.
function roundStep(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * [5, 2, 1].find((digit) => digit * decade <= most * 1.000001);
}

class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  stretch = 1; // of the height, for the overview of a long road

  constructor(run, canvas) {
    Object.assign(this, { run, canvas });
  }

  measure() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  toPixels(x, y) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale * this.stretch];
  }

  toMetres(left, top) {
    return [this.x + (left - this.width / 2) / this.scale, this.y - (top - this.height / 2) / this.scale / this.stretch];
  }

  box(margin = 0) {
    return [...this.toMetres(-margin, this.height + margin), ...this.toMetres(this.width + margin, -margin)];
  }

  scaleToFit([left, bottom, right, top], above = 0) {
    return 0.94 * Math.min(this.width / (right - left), (this.height - above) / (top - bottom));
  }

  // `above` is kept free, in pixels.
  fit(box, above = 0) {
    this.scale = this.scaleToFit(box, above);
    [this.x, this.y] = [(box[0] + box[2]) / 2, (box[1] + box[3] + above / this.scale) / 2];
  }

  // The nearest one, if it is within `reach` pixels.
  vehicleAt(cars, left, top, reach = 12) {
    let found = null;
    for (const [vehicle, car] of cars) {
      const [x, y] = this.toPixels(...car.middle);
      const away = Math.hypot(x - left, y - top) - (car.length * this.scale) / 3;
      if (away < reach) [found, reach] = [vehicle, away];
    }
    return found;
  }

  paintLine(from, to, colour, width) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "butt" });
    context.beginPath();
    context.moveTo(...this.toPixels(...from));
    context.lineTo(...this.toPixels(...to));
    context.stroke();
  }

  paintGround() {
    const context = (this.context = freshContext(this.canvas));
    context.fillStyle = this.run.colours.ground;
    context.fillRect(0, 0, this.width, this.height);
  }

  // It shows the motion when the camera follows a vehicle, and its spacing is the scale bar's length.
  paintGrid() {
    const { context } = this;
    const [left, bottom, right, top] = this.box();
    const step = (this.gridStep = roundStep(120 / this.scale));
    context.fillStyle = this.run.colours.grid;
    for (let n = Math.ceil(left / step); n < right / step; n++) context.fillRect(this.toPixels(n * step, 0)[0], 0, 1, this.height);
    for (let n = Math.ceil(bottom / step); n < top / step; n++) context.fillRect(0, this.toPixels(0, n * step)[1], this.width, 1);
  }

  paintScaleBar() {
    const { context, gridStep } = this;
    context.fillStyle = "#9aa4b1";
    context.textAlign = "left";
    context.fillRect(14, this.height - 12, gridStep * this.scale, 2);
    context.fillText(gridStep < 1000 ? `${gridStep} m` : `${gridStep / 1000} km`, 14, this.height - 17);
  }

  paintRoad() {
    const { context, scale, run } = this;
    const [left, bottom, right, top] = this.box(10 * scale);
    const paths = new Map();
    for (const layer of run.layers) {
      if (!layer.least_pixels && scale < CLOSE_SCALE) continue;
      if (!paths.has(layer.lines)) {
        const path = new Path2D();
        for (const { x, y, box } of run.lines[layer.lines]) {
          if (box[0] > right || box[2] < left || box[1] > top || box[3] < bottom) continue;
          x.forEach((_, point) => path[point ? "lineTo" : "moveTo"](...this.toPixels(x[point], y[point])));
        }
        paths.set(layer.lines, path);
      }
      context.fillStyle = context.strokeStyle = layer.colour;
      context.lineWidth = Math.max(layer.width * scale * (scale < CLOSE_SCALE ? 1.15 : 1), layer.least_pixels);
      context.lineCap = layer.rounded ? "round" : "butt";
      context.lineJoin = "round";
      context.setLineDash(layer.dashed ? run.dash.map((metres) => metres * scale) : []);
      context[layer.width ? "stroke" : "fill"](paths.get(layer.lines));
    }
    context.setLineDash([]);
  }

  paintSignals(time) {
    const [left, bottom, right, top] = this.box(5 * this.scale);
    for (const [signal, link, x, y, ...otherEnd] of this.run.stopBars) {
      if (x < left || x > right || y < bottom || y > top) continue;
      const letter = this.run.signals.at(signal, time)?.[0][link];
      this.paintLine([x, y], otherEnd, SIGNAL_COLOURS[letter] ?? "#9aa4b1", Math.max(1.1 * this.scale, 4));
    }
  }

  paintCars(cars) {
    const { context, scale } = this;
    const [left, bottom, right, top] = this.box(100 * scale);
    const seen = [...cars.values()].filter(({ x, y }) => x > left && x < right && y > bottom && y < top);
    context.globalAlpha = 0.4;
    for (const car of seen) if (car.ahead) this.paintLine(car.middle, car.ahead.middle, car.colour, Math.max(0.7 * scale, 1.5));
    context.globalAlpha = 1;
    for (const car of seen) this.paintCar(car);
  }

  paintCar(car) {
    const { context, scale } = this;
    const isLong = car.length > 7;
    const length = Math.max(car.length * scale, 3.5);
    const width = Math.max((isLong ? 2.5 : Math.min(2, 0.45 * car.length)) * scale, 3);
    const box = (colour, from, to, breadth, radius) => {
      context.fillStyle = colour;
      context.beginPath();
      context.roundRect(from, -breadth / 2, to - from, breadth, radius);
      context.fill();
    };
    context.save();
    context.translate(...this.toPixels(...car.middle));
    context.rotate(-car.heading);
    box(car.colour, -length / 2, length / 2, width, width * (isLong ? 0.15 : 0.33));
    if (scale > 2 * CLOSE_SCALE) {
      const windows = isLong ? [[length / 2 - 1.4 * scale, 0.7 * scale]] : [[0.08 * length, 0.15 * length], [-0.34 * length, 0.09 * length]];
      for (const [from, depth] of windows) box("#141a22a0", from, from + depth, 0.76 * width, 0.1 * width);
    }
    context.restore();
  }

  paintDots(cars) {
    for (const car of cars.values()) {
      const [left, top] = this.toPixels(...car.middle);
      const size = Math.max(car.length * this.scale, 2);
      this.context.fillStyle = car.colour;
      this.context.fillRect(left - size / 2, top - Math.min(size, 4) / 2, size, Math.min(size, 4));
    }
  }

  paintRing(car, colour, growth, margin = 7) {
    const { context } = this;
    const radius = (car.length / 2) * this.scale + margin + 16 * growth;
    Object.assign(context, { strokeStyle: colour, lineWidth: 2, globalAlpha: 1 - growth });
    context.beginPath();
    context.arc(...this.toPixels(...car.middle), radius, 0, 2 * Math.PI);
    context.stroke();
    context.globalAlpha = 1;
    return radius;
  }

  // `side` is −1 above the vehicle, and 1 below it.
  paintLabel(car, name, colour, side) {
    const { context } = this;
    const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
    const [left, top] = this.toPixels(...car.middle);
    const middle = top + side * (this.paintRing(car, colour, 0, 3) + 14);
    const width = context.measureText(text).width + 14;
    context.fillStyle = colour;
    context.beginPath();
    context.roundRect(left - width / 2, middle - 9, width, 18, 9);
    context.fill();
    Object.assign(context, { fillStyle: this.run.colours.ground, textAlign: "center" });
    context.fillText(text, left, middle + 4);
  }

  paintLink(car, other, colour) {
    this.context.setLineDash([5, 4]);
    this.paintLine(car.middle, other.middle, colour, 2);
    this.context.setLineDash([]);
  }

  // Outlines what another view shows.
  paintFrame(view) {
    const [left, bottom, right, top] = view.box();
    const [from, to] = [this.toPixels(left, top), this.toPixels(right, bottom)];
    const [upper, lower] = this.run.isFlat ? [3, this.height - 3] : [from[1], to[1]];
    Object.assign(this.context, { strokeStyle: "#fff", lineWidth: this.run.isFlat ? 0.7 : 1.5 });
    this.context.strokeRect(from[0], upper, to[0] - from[0], lower - upper);
  }
}
