// What the view looks at, and the overview beside it.

class Camera {
  mode = "auto"; // or "follow" the selected vehicle, show "all", or "still"

  constructor(run, view, overview) {
    Object.assign(this, { run, view, overview });
    const [left, bottom, right, top] = run.bounds;
    overview.canvas.style.aspectRatio = clamp((right - left) / (top - bottom), 1, 3);
    view.measure();
    view.scale = this.closeScale();
    if (!run.isString && view.scaleToFit(run.bounds) > 0.6 * view.scale) this.mode = "all";
  }

  closeScale() {
    return Math.max(this.view.width / this.run.metresInView, 2.6);
  }

  toggle(mode) {
    this.mode = this.mode === mode ? "still" : mode;
    if (this.view.scale < CLOSE_SCALE && this.mode !== "still") this.view.scale = this.closeScale();
  }

  // A string would leave a still camera behind at once.
  letGo() {
    this.mode = this.run.isString ? "auto" : "still";
  }

  // Brings in the selected vehicle, which may be out of view.
  closeIn() {
    const isFar = this.view.scale < CLOSE_SCALE;
    if (isFar) this.view.scale = this.closeScale();
    if (isFar || this.mode !== "all") this.mode = "follow";
  }

  lookAt(x, y) {
    Object.assign(this.view, { x, y });
    this.mode = "still";
  }

  // By shares of the view's height, to the right and up.
  pan(right, up) {
    const { x, y, height, scale } = this.view;
    this.lookAt(x + (right * height) / scale, y + (up * height) / scale);
  }

  zoom(factor, pixel = [this.view.width / 2, this.view.height / 2]) {
    const { view } = this;
    const before = view.toMetres(...pixel);
    view.scale = clamp(view.scale * factor, Math.min(view.scaleToFit(this.run.bounds) / 2, 1), 40);
    const after = view.toMetres(...pixel);
    [view.x, view.y] = [view.x + before[0] - after[0], view.y + before[1] - after[1]];
    if (this.mode === "all") this.letGo();
  }

  // For a string, the stretch that it is on. Otherwise the whole road.
  everything(cars) {
    if (!this.run.isString || !cars.size) return this.run.bounds;
    const fronts = Array.from(cars.values(), (car) => car.x);
    return [Math.min(...fronts) - 20, -6, Math.max(...fronts) + 15, 6];
  }

  aim(cars, time, selected) {
    const { view, run } = this;
    if (this.mode === "all") view.fit(this.everything(cars), view.width < 600 ? 50 : 0);
    if (this.mode === "all" || this.mode === "still") return;
    const [, featured] = run.shots.findLast(([begin]) => begin <= time + SAME_TIME) ?? run.shots[0];
    const vehicle = this.mode === "auto" ? featured : selected;
    const row = run.places.rowNear(vehicle, time);
    if (row >= 0) [view.x, view.y] = cars.get(vehicle)?.middle ?? [run.places.x[row], run.places.y[row]];
  }

  paintOverview(cars) {
    const { overview, run } = this;
    overview.canvas.hidden = !run.isFlat && this.view.scale < 1.3 * this.view.scaleToFit(run.bounds);
    if (overview.canvas.hidden) return;
    const box = this.everything(cars);
    overview.measure();
    overview.fit(box);
    if (run.isFlat) {
      overview.scale = (0.97 * overview.width) / (box[2] - box[0]);
      overview.stretch = Math.min((overview.height - 10) / (box[3] - box[1]), 2.5) / overview.scale;
    }
    // A city's streets take long to paint, and here they never move.
    const picture = `${[overview.width, overview.height, devicePixelRatio, box]}`;
    overview.paintGround();
    if (this.streets?.picture === picture) {
      overview.context.drawImage(this.streets.copy, 0, 0, overview.width, overview.height);
    } else {
      overview.paintRoad();
      const copy = this.streets?.copy ?? document.createElement("canvas");
      [copy.width, copy.height] = [overview.canvas.width, overview.canvas.height];
      copy.getContext("2d").drawImage(overview.canvas, 0, 0);
      this.streets = { picture, copy };
    }
    overview.paintDots(cars);
    overview.paintFrame(this.view);
  }
}
