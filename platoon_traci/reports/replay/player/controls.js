// What each button, key and move of the pointer does.

const PAN_SHARE = 0.25; // of the view's height
const ZOOM_FACTOR = 1.6;

function wireButtons(player) {
  const { root, camera, list } = player;
  const on = (name, kind, action) =>
    player.part(name).addEventListener(kind, (happened) => {
      action(happened);
      player.update();
    });
  on("slider", "input", ({ target }) => player.seek(target.valueAsNumber));
  on("play", "click", () => player.togglePlay());
  on("zoom-in", "click", () => camera.zoom(ZOOM_FACTOR));
  on("zoom-out", "click", () => camera.zoom(1 / ZOOM_FACTOR));
  on("fit", "click", () => (camera.mode = "all"));
  on("auto", "click", () => camera.toggle("auto"));
  on("follow", "click", () => camera.toggle("follow"));
  on("close", "click", () => {
    player.select(null);
    player.part("road").focus({ preventScroll: true });
  });
  on("previous", "click", () => list.step(-1));
  on("next", "click", () => list.step(1));
  on("full", "click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));
  player.part("full").hidden = !document.fullscreenEnabled;
  on("colouring", "change", ({ target }) => {
    player.part("by-role").hidden = target.value !== "role";
    player.part("by-speed").hidden = target.value !== "speed";
  });
  on("find", "keydown", ({ key, target }) => key === "Enter" && target.value.trim() && player.find(target.value.trim()));
}

// The keys work while the focus is in the replay, or is nowhere and the pointer is over it.
function wireKeys(player) {
  const { root, run, view, camera, list } = player;
  const anywhere = {
    " ": () => player.togglePlay(),
    arrowleft: (isFine) => player.seek(player.time - (isFine ? run.step : Math.max(run.step, 1))),
    arrowright: (isFine) => player.seek(player.time + (isFine ? run.step : Math.max(run.step, 1))),
    p: () => list.step(-1),
    n: () => list.step(1),
    w: () => camera.pan(0, PAN_SHARE),
    a: () => camera.pan(-PAN_SHARE, 0),
    s: () => camera.pan(0, -PAN_SHARE),
    d: () => camera.pan(PAN_SHARE, 0),
    "+": () => camera.zoom(ZOOM_FACTOR),
    "=": () => camera.zoom(ZOOM_FACTOR),
    "-": () => camera.zoom(1 / ZOOM_FACTOR),
    escape: () => player.select(null),
  };
  const pickMiddle = () => player.select(view.vehicleAt(player.cars, view.width / 2, view.height / 2, Infinity));
  const ofParts = new Map([
    [view.canvas, { enter: pickMiddle, arrowup: anywhere.w, arrowdown: anywhere.s }],
    [list.box, { arrowup: anywhere.p, arrowdown: anywhere.n }],
  ]);
  document.addEventListener("keydown", (event) => {
    const { target } = event;
    const key = event.key.toLowerCase();
    const isOurs = root.contains(target) || (target === document.body && root.matches(":hover"));
    const isTargets = target.matches("select, [type=search]") || (key === " " && target.matches("button"));
    const action = ofParts.get(target)?.[key] ?? anywhere[key];
    if (!action || !isOurs || isTargets || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event.shiftKey);
    player.update();
  });
}

function wireRoad(player) {
  const { view, camera } = player;
  let grip = null;
  view.canvas.onpointerdown = (event) => {
    grip = { left: event.offsetX, top: event.offsetY, x: view.x, y: view.y, dragged: false };
    view.canvas.setPointerCapture(event.pointerId);
  };
  view.canvas.onpointermove = ({ offsetX, offsetY }) => {
    if (!grip) {
      view.canvas.style.cursor = view.vehicleAt(player.cars, offsetX, offsetY) === null ? "" : "pointer";
    } else if ((grip.dragged ||= Math.hypot(offsetX - grip.left, offsetY - grip.top) > 4)) {
      camera.lookAt(grip.x - (offsetX - grip.left) / view.scale, grip.y + (offsetY - grip.top) / view.scale);
      player.update();
    }
  };
  view.canvas.onpointerup = ({ offsetX, offsetY }) => {
    if (grip && !grip.dragged) player.select(view.vehicleAt(player.cars, offsetX, offsetY));
    grip = null;
  };
  view.canvas.onpointercancel = () => (grip = null);
  // A plain turn of the wheel still scrolls the page.
  view.canvas.onwheel = (event) => {
    if (!(event.ctrlKey || event.metaKey || document.fullscreenElement)) return;
    event.preventDefault();
    camera.zoom(Math.exp(clamp(-event.deltaY / 100, -0.25, 0.25)), [event.offsetX, event.offsetY]);
    player.update();
  };
}

function wireOverview(player) {
  const { run, view, camera } = player;
  const { overview } = camera;
  overview.canvas.onpointerdown = overview.canvas.onpointermove = ({ buttons, offsetX, offsetY }) => {
    if (!buttons) return;
    // The nearest vehicle, since the road itself is too thin here to hit.
    const vehicle = overview.vehicleAt(player.cars, offsetX, offsetY);
    if (camera.mode === "all") view.scale = camera.closeScale();
    camera.lookAt(...(player.cars.get(vehicle)?.middle ?? overview.toMetres(offsetX, offsetY)));
    if (vehicle !== null && run.isString) {
      player.select(vehicle);
      camera.mode = "follow";
    }
    player.update();
  };
}

// An address that ends in #t=7.4 shows that moment, with its gravest event.
function wireLinks(player) {
  const follow = (hash) => {
    const time = Number(hash.match(/^#t=(.+)/)?.[1]);
    if (!Number.isFinite(time)) return;
    const events = eventsBetween(player.run, time - SAME_TIME, time);
    const gravest = events.find(({ label }) => label === events.at(-1).label);
    if (gravest) player.show(gravest);
    else player.seek(time);
    player.root.scrollIntoView();
    player.part("road").focus({ preventScroll: true });
  };
  // A second click on a link changes no address.
  for (const link of document.querySelectorAll('a[href^="#t="]')) link.onclick = () => follow(link.hash);
  addEventListener("hashchange", () => follow(location.hash));
  follow(location.hash);
}

const root = document.currentScript.parentElement;
unpack(root.dataset.replay).then((run) => {
  const player = new Player(root, run);
  for (const wire of [wireButtons, wireKeys, wireRoad, wireOverview, wireLinks]) wire(player);
  root.player = player;
});
