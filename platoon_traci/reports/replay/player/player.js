// The player: its clock, what is selected, and the painting of a moment.

const HINT = "Click a vehicle for its mode and charts. Drag to pan, and hold Ctrl and scroll to zoom.";
const RUN_UP_SECONDS = 2; // for which it plays before an event
const PARTNER_COLOUR = "#5ee0f0";

class Player {
  playing = false;
  selected = null;
  panel = null;
  event = null; // the chosen one

  constructor(root, run) {
    Object.assign(this, { root, run, time: run.opening, stopAt: run.end });
    root.classList.toggle("flat", run.isFlat);
    this.view = new Viewport(run, this.part("road"));
    this.camera = new Camera(run, this.view, new Viewport(run, this.part("overview")));
    this.list = new EventList(this);
    const choose = (event) => this.list.chooseWithItsKind(event);
    this.marks = run.marks.map((marks) => new MarkRow(this.part("timeline"), run, marks, choose));
    Object.assign(this.part("slider"), { min: run.begin, max: run.end });
    this.part("note").textContent = run.note;
    this.say(HINT);
    this.fillLegend();
    const repaint = () => {
      for (const each of [...this.marks, this.list]) each.paint();
      this.update();
    };
    new ResizeObserver(repaint).observe(root);
    matchMedia("(prefers-color-scheme: dark)").onchange = repaint;
    this.paint();
  }

  part(name) {
    return this.root.querySelector(`.${name}`);
  }

  say(text) {
    this.part("message").textContent = text;
  }

  fillLegend() {
    const { human, alone, headToTail, slowToFast } = this.run.colours;
    const scales = { human: [human, human], alone: [alone, alone], platoon: headToTail.toReversed(), speeds: slowToFast };
    for (const name in scales) this.part(name).style.background = `linear-gradient(to right, ${scales[name].map(rgb)})`;
    this.part("top-speed").textContent = `${this.run.topSpeed} m/s`;
  }

  // The nearest time at which the run took a step. Only while it plays is the picture between two.
  onStep(time) {
    const { begin, end, step } = this.run;
    return clamp(+(begin + Math.round((time - begin) / step) * step).toFixed(6), begin, end);
  }

  seek(time) {
    Object.assign(this, { time: this.onStep(time), stopAt: this.run.end });
    this.choose(null);
  }

  play(until) {
    Object.assign(this, { playing: true, stopAt: until, lastTick: performance.now() });
  }

  pause() {
    Object.assign(this, { playing: false, time: this.onStep(this.time) });
  }

  togglePlay() {
    if (this.playing) return this.pause();
    this.seek(this.time < this.run.end ? this.time : this.run.begin);
    this.play(this.run.end);
  }

  // A camera that was moving goes on with the chosen vehicle, and one that was still stays so.
  select(vehicle) {
    this.selected = vehicle;
    this.part("vehicle").hidden = vehicle === null;
    this.panel = vehicle === null ? null : new VehiclePanel(this, vehicle);
    if (vehicle === null && this.camera.mode === "follow") this.camera.letGo();
    if (vehicle !== null && this.camera.mode === "auto") this.camera.mode = "follow";
    this.update();
  }

  // Asked again, it goes on to the next vehicle that fits.
  find(text) {
    const { places, names } = this.run;
    const found = vehiclesNamed(this.run, text);
    if (!found.length) return this.say(`No vehicle of this replay has ${text} in its name.`);
    const [last, onRoad] = [found.indexOf(this.selected), found.findIndex((vehicle) => this.cars.has(vehicle))];
    const place = last >= 0 ? (last + 1) % found.length : Math.max(onRoad, 0);
    const vehicle = found[place];
    if (!this.cars.has(vehicle)) this.seek(places.timeOf(places.starts[vehicle]));
    this.say(`Found ${names[vehicle]}${found.length > 1 ? `, ${place + 1} of ${found.length}. Enter finds the next` : ""}.`);
    this.select(vehicle);
    this.camera.closeIn();
  }

  choose(event) {
    if (event !== this.event) {
      this.event = event;
      this.list.scrollTo(event);
    }
    this.update();
  }

  // Stands still at the event, with its vehicle selected.
  show(event) {
    const { places } = this.run;
    const row = places.rowNear(event.vehicle, event.time);
    this.pause();
    this.seek(event.time);
    this.say(describeEvent(event));
    if (row >= 0) {
      // It may have entered or left the road between two samples.
      if (!placeAt(this.run, event.vehicle, places.frameAt(this.time), this.time)) {
        this.seek(places.timeOf(row));
        this.say(`${describeEvent(event)}. It is shown at its ${this.time > event.time ? "first" : "last"} sample, at ${this.time} s.`);
      }
      this.select(event.vehicle);
      this.camera.closeIn();
    }
    this.choose(event);
  }

  // Starts just before the event, and stops at it.
  runUpTo(event) {
    this.show(event);
    this.play(this.time);
    this.time = this.onStep(this.time - RUN_UP_SECONDS);
  }

  update() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.playing) this.tick();
      this.paint();
    });
  }

  tick() {
    const [now, rate] = [performance.now(), parseFloat(this.part("rate").value)];
    // A tab in the background is not painted, and must not skip ahead when it returns.
    const seconds = Math.min((now - this.lastTick) / 1000, 0.5);
    this.lastTick = now;
    this.time = Math.min(this.time + seconds * (this.event ? Math.min(rate, 2) : rate), this.stopAt);
    this.playing = this.time < this.stopAt;
    this.update();
  }

  paint() {
    const { view, run, time, camera } = this;
    const [cars, shown] = [(this.cars = sceneAt(run, time, this.part("colouring").value)), this.onStep(time)];
    view.measure();
    if (!view.width) return;
    camera.aim(cars, time, this.selected);
    view.paintGround();
    view.paintGrid();
    view.paintRoad();
    view.paintSignals(shown);
    view.paintCars(cars);
    this.paintEvents();
    if (this.panel) this.paintSelected(shown);
    view.paintScaleBar();
    camera.paintOverview(cars);
    const digits = Math.max(`${run.step}`.split(".")[1]?.length ?? 0, 1);
    this.part("clock").textContent = this.part("slider").ariaValueText = `${shown.toFixed(digits)} s`;
    this.part("slider").value = time;
    this.part("play").textContent = this.playing ? "Pause" : "Play";
    for (const [name, mode] of Object.entries({ fit: "all", auto: "auto", follow: "follow" })) {
      this.part(name).ariaPressed = camera.mode === mode;
    }
  }

  // A ring spreads from the vehicle of each recent event. A collision marks both, also once SUMO has taken them away.
  paintEvents() {
    const { view, run, time, cars } = this;
    for (const event of eventsBetween(run, Math.max(time - run.ringSeconds, run.begin - SAME_TIME), time)) {
      const growth = Math.max(time - event.time, 0) / run.ringSeconds;
      for (const vehicle of event.kind === "collision" ? [event.vehicle, event.other] : [event.vehicle]) {
        const car = cars.get(vehicle) ?? (event.kind === "collision" && placeAt(run, vehicle, run.places.frameAt(event.time), event.time));
        if (car) view.paintRing(car, event.colour, growth);
      }
    }
  }

  // The other vehicle of the chosen event, or else its partner at a merge, is named below the road.
  paintSelected(time) {
    const { view, run, cars, selected } = this;
    const event = this.event?.vehicle === selected ? this.event : null;
    const [car, partner] = [cars.get(selected), cars.get(this.panel.partnerAt(time))];
    const other = cars.get(event?.other) ?? partner;
    if (car && partner) view.paintLink(car, partner, PARTNER_COLOUR);
    if (other) view.paintLabel(other, run.names[other.vehicle], other === partner ? PARTNER_COLOUR : "#fff", 1);
    if (car) view.paintLabel(car, run.names[selected], "#fff", -1);
    this.panel.paint(car, time);
  }
}
