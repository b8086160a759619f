// The player: its clock, its camera, and what each control does.

const HINT = "Click a vehicle for its charts, or a mark to jump there. Drag to pan, and hold Ctrl and scroll to zoom.";

class Player {
  playing = false;
  selected = null;
  charts = [];
  camera = "auto"; // or "follow" the selected vehicle, show "all", or "still"

  constructor(root, run) {
    Object.assign(this, { root, run, time: run.opening });
    root.classList.toggle("flat", run.isFlat);
    const [left, bottom, right, top] = run.bounds;
    this.part("overview").style.aspectRatio = clamp((right - left) / (top - bottom), 1, 3);
    this.view = new Viewport(run, this.part("road"));
    this.overview = new Viewport(run, this.part("overview"));
    this.marks = run.marks.map((marks) => new MarkRow(this.part("timeline"), run, marks, this));
    this.part("note").textContent = run.note;
    this.say(run.marks.length ? HINT : HINT.replace(", or a mark to jump there", ""));
    this.fillLegend();
    this.wireControls();
    this.wirePointer();
    this.view.measure();
    this.view.scale = this.closeScale();
    if (!run.isString && this.view.scaleToFit(run.bounds) > 0.6 * this.view.scale) this.camera = "all";
    new ResizeObserver(() => {
      this.marks.forEach((row) => row.paint());
      this.update();
    }).observe(root);
    this.paint();
  }

  part(name) {
    return this.root.querySelector(`.${name}`);
  }

  say(text) {
    this.part("message").textContent = text;
  }

  closeScale() {
    return Math.max(this.view.width / this.run.metresInView, 2.6);
  }

  fillLegend() {
    const { human, alone, headToTail, slowToFast } = this.run.colours;
    const scales = { human: [human, human], alone: [alone, alone], platoon: headToTail.toReversed(), speeds: slowToFast };
    for (const name in scales) this.part(name).style.background = `linear-gradient(to right, ${scales[name].map(rgb)})`;
    this.part("top-speed").textContent = `${this.run.topSpeed} m/s`;
  }

  wireControls() {
    const on = (name, event, action) =>
      this.part(name).addEventListener(event, (happened) => {
        action(happened);
        this.update();
      });
    Object.assign(this.part("slider"), { min: this.run.begin, max: this.run.end });
    on("slider", "input", ({ target }) => this.seek(target.valueAsNumber));
    on("play", "click", () => this.togglePlay());
    for (const name of ["road", "slider"]) on(name, "keydown", (event) => this.onKey(event));
    on("zoom-in", "click", () => this.zoom(1.6));
    on("zoom-out", "click", () => this.zoom(1 / 1.6));
    on("fit", "click", () => (this.camera = "all"));
    on("auto", "click", () => this.toggleCamera("auto"));
    on("follow", "click", () => this.toggleCamera("follow"));
    on("close", "click", () => this.select(null));
    on("full", "click", () => (document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen()));
    this.part("full").hidden = !document.fullscreenEnabled;
    on("colouring", "change", ({ target }) => {
      this.part("by-role").hidden = target.value !== "role";
      this.part("by-speed").hidden = target.value !== "speed";
    });
    on("find", "change", ({ target }) => target.value && this.find(target.value));
  }

  wirePointer() {
    const { view, overview } = this;
    let grip = null;
    view.canvas.onpointerdown = (event) => {
      grip = { left: event.offsetX, top: event.offsetY, x: view.x, y: view.y, dragged: false };
      view.canvas.setPointerCapture(event.pointerId);
    };
    view.canvas.onpointermove = ({ offsetX, offsetY }) => {
      if (!grip) {
        view.canvas.style.cursor = this.vehicleAt(offsetX, offsetY) === null ? "" : "pointer";
      } else if ((grip.dragged ||= Math.hypot(offsetX - grip.left, offsetY - grip.top) > 4)) {
        this.lookAt(grip.x - (offsetX - grip.left) / view.scale, grip.y + (offsetY - grip.top) / view.scale);
      }
    };
    view.canvas.onpointerup = ({ offsetX, offsetY }) => {
      if (grip && !grip.dragged) this.select(this.vehicleAt(offsetX, offsetY));
      grip = null;
    };
    view.canvas.onpointercancel = () => (grip = null);
    // A plain turn of the wheel still scrolls the page.
    view.canvas.onwheel = (event) => {
      if (!(event.ctrlKey || event.metaKey || document.fullscreenElement)) return;
      event.preventDefault();
      this.zoom(Math.exp(clamp(-event.deltaY / 100, -0.25, 0.25)), [event.offsetX, event.offsetY]);
    };
    overview.canvas.onpointerdown = overview.canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      // The nearest vehicle, since the road itself is too thin here to hit.
      const vehicle = this.vehicleAt(event.offsetX, event.offsetY, overview);
      if (this.camera === "all") view.scale = this.closeScale();
      if (vehicle === null) this.lookAt(...overview.toMetres(event.offsetX, event.offsetY));
      else if (this.run.isString) this.select(vehicle, "follow");
      else this.lookAt(...this.cars.get(vehicle).middle);
    };
  }

  onKey(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) this.seek(this.time + step * (event.shiftKey ? 0.1 : 1));
    else if (event.key === " ") this.togglePlay();
    else return;
    event.preventDefault();
  }

  togglePlay() {
    this.playing = !this.playing;
    this.lastTick = performance.now();
    if (this.playing && this.time >= this.run.end) this.time = this.run.begin;
  }

  toggleCamera(camera) {
    this.camera = this.camera === camera ? "still" : camera;
    if (this.view.scale < CLOSE_SCALE && this.camera !== "still") this.view.scale = this.closeScale();
  }

  seek(time) {
    this.time = clamp(time, this.run.begin, this.run.end);
    this.update();
  }

  lookAt(x, y) {
    Object.assign(this.view, { x, y });
    this.camera = "still";
    this.update();
  }

  zoom(factor, pixel = [this.view.width / 2, this.view.height / 2]) {
    const { view } = this;
    const before = view.toMetres(...pixel);
    view.scale = clamp(view.scale * factor, Math.min(view.scaleToFit(this.run.bounds) / 2, 1), 40);
    const after = view.toMetres(...pixel);
    [view.x, view.y] = [view.x + before[0] - after[0], view.y + before[1] - after[1]];
    if (this.camera === "all") this.camera = this.run.isString ? "auto" : "still";
    this.update();
  }

  vehicleAt(left, top, view = this.view) {
    let [found, least] = [null, 12];
    for (const [vehicle, car] of this.cars) {
      const [x, y] = view.toPixels(...car.middle);
      const away = Math.hypot(x - left, y - top) - (car.length * view.scale) / 3;
      if (away < least) [found, least] = [vehicle, away];
    }
    return found;
  }

  // A camera that was moving goes on with the chosen vehicle, and one that was still stays so.
  select(vehicle, camera = this.camera === "auto" ? "follow" : this.camera) {
    this.selected = vehicle;
    this.part("vehicle").hidden = vehicle === null;
    this.charts = vehicle === null ? [] : chartsOf(this.run, vehicle, this.part("charts"), (time) => this.seek(time));
    if (vehicle !== null) this.camera = camera;
    else if (this.camera === "follow") this.camera = this.run.isString ? "auto" : "still";
    this.update();
  }

  // Selects a vehicle that may be out of view, and brings it in.
  reveal(vehicle) {
    const isFar = this.view.scale < CLOSE_SCALE;
    if (isFar) this.view.scale = this.closeScale();
    this.select(vehicle, this.camera === "all" && !isFar ? "all" : "follow");
  }

  find(name) {
    const { places, numbers } = this.run;
    const vehicle = numbers.get(name) ?? numbers.get(name.trim());
    const row = vehicle === undefined ? -1 : places.rowNear(vehicle, this.time);
    if (row < 0) return this.say(`This replay has no vehicle named ${name}.`);
    if (!this.cars.has(vehicle)) this.seek(places.times[places.frame[places.starts[vehicle]]]);
    this.say(`Found ${name}.`);
    this.reveal(vehicle);
  }

  jumpTo(event) {
    const [time, , name] = event;
    this.playing = false;
    this.seek(time);
    this.say(describeEvent(event));
    const { places, numbers } = this.run;
    const vehicle = numbers.get(name);
    const row = vehicle === undefined ? -1 : places.rowNear(vehicle, time);
    if (row < 0) return;
    // SUMO takes a vehicle off the road when it collides.
    if (!placeAt(this.run, vehicle, places.frameAt(this.time), this.time)) {
      this.seek(places.times[places.frame[row]]);
      this.say(`${describeEvent(event)}. It is shown at its ${this.time > time ? "first" : "last"} sample, at ${this.time} s.`);
    }
    this.reveal(vehicle);
  }

  update() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.playing) {
        const now = performance.now();
        // A tab in the background is not painted, and must not skip ahead when it returns.
        const seconds = Math.min((now - this.lastTick) / 1000, 0.5);
        this.lastTick = now;
        this.seek(this.time + seconds * parseFloat(this.part("rate").value));
        this.playing = this.time < this.run.end;
      }
      this.paint();
    });
  }

  // For a string, the stretch that it is on. Otherwise the whole road.
  everything() {
    if (!this.run.isString || !this.cars.size) return this.run.bounds;
    const fronts = Array.from(this.cars.values(), (car) => car.x);
    return [Math.min(...fronts) - 20, -6, Math.max(...fronts) + 15, 6];
  }

  aimCamera() {
    const { view, run, time } = this;
    if (this.camera === "all") view.fit(this.everything(), view.width < 600 ? 40 : 0);
    if (this.camera === "all" || this.camera === "still") return;
    const [, featured] = run.shots.findLast(([begin]) => begin <= time + 1e-6) ?? run.shots[0];
    const vehicle = this.camera === "auto" ? featured : this.selected;
    const row = run.places.rowNear(vehicle, time);
    if (row >= 0) [view.x, view.y] = this.cars.get(vehicle)?.middle ?? [run.places.x[row], run.places.y[row]];
  }

  paint() {
    const { view, run, time } = this;
    const cars = (this.cars = sceneAt(run, time, this.part("colouring").value));
    view.measure();
    if (!view.width) return;
    this.aimCamera();
    view.paintGround();
    view.paintGrid();
    view.paintRoad();
    view.paintCars(cars);
    for (const row of this.marks) {
      for (const [vehicle, growth] of row.recent(time)) if (cars.has(vehicle)) view.paintRing(cars.get(vehicle), row.colour, growth);
    }
    view.paintScaleBar();
    this.paintOverview();
    if (this.selected !== null) this.paintSelected(cars.get(this.selected));
    this.part("clock").textContent = this.part("slider").ariaValueText = `${time.toFixed(1)} s`;
    this.part("slider").value = time;
    this.part("play").textContent = this.playing ? "Pause" : "Play";
    for (const [name, camera] of Object.entries({ fit: "all", auto: "auto", follow: "follow" })) {
      this.part(name).ariaPressed = this.camera === camera;
    }
  }

  paintOverview() {
    const { overview, run } = this;
    overview.canvas.hidden = !run.isFlat && this.view.scale < 1.3 * this.view.scaleToFit(run.bounds);
    if (overview.canvas.hidden) return;
    const box = this.everything();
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
    overview.paintDots(this.cars);
    overview.paintFrame(this.view);
  }

  paintSelected(car) {
    const name = this.run.names[this.selected];
    let role = this.run.equipped[this.selected] ? "equipped, in no platoon" : "human driver";
    if (!car) role = "not on the road at this time";
    else if (car.ahead) role = `follower ${car.index} of ${car.size - 1} in platoon ${car.platoon}`;
    else if (car.index === 0 && this.run.equipped[this.selected]) role = `head of platoon ${car.platoon}, of ${car.size} vehicles`;
    this.part("name").textContent = name;
    this.part("role").textContent = role;
    if (car) this.view.paintLabel(car, name.length > 32 ? `${name.slice(0, 31)}…` : name);
    for (const chart of this.charts) chart.paint(this.time);
  }
}

const root = document.currentScript.parentElement;
unpack(root.dataset.replay).then((run) => (root.player = new Player(root, run)));
