// The panel of the selected vehicle: its place in a platoon, who drives it, what holds it back, and its charts.

const MODES = {
  human: "Its driver drives it.",
  free: "Its driver drives it until it can join.",
  head: "It drives by the road ahead.",
  opening: "It opens its gap after a split.",
  fallback: "Its radio is silent, so it drives by radar.",
  scheduled: "It drives its schedule.",
  ordered: "It drives as it was told to.",
  follower: "Its law follows its predecessor.",
};
const HINDRANCES = {
  "safe gap": "the vehicle ahead",
  signal: "a signal",
  "right of way": "traffic that has the right of way",
  "speed limit": "a speed limit",
  stop: "a planned stop",
};

// Those that fit part of a name. A whole name fits only its own vehicle.
function vehiclesNamed(run, text) {
  const isRecorded = (vehicle) => run.places.starts[vehicle] < run.places.starts[vehicle + 1];
  const [exact, part] = [run.numbers.get(text), text.toLowerCase()];
  if (isRecorded(exact)) return [exact];
  return [...run.names.keys()].filter((vehicle) => isRecorded(vehicle) && run.names[vehicle].toLowerCase().includes(part));
}

class VehiclePanel {
  constructor(player, vehicle) {
    const { run } = player;
    Object.assign(this, { player, run, vehicle });
    this.merges = run.events.filter((event) => event.vehicle === vehicle && event.label === "Merges");
    this.charts = chartsOf(run, vehicle, player.part("charts"), (time) => player.seek(time));
    player.part("name").textContent = run.names[vehicle];
  }

  // The vehicle that it follows at a merge, if any.
  partnerAt(time) {
    const last = this.merges.findLast((event) => event.time <= time + SAME_TIME);
    return last?.kind === "partner" ? last.other : undefined;
  }

  roleOf(car, time) {
    if (!car) return "not on the road at this time";
    const isCollision = ({ kind, vehicle, other }) => kind === "collision" && [vehicle, other].includes(this.vehicle);
    if (eventsBetween(this.run, time - SAME_TIME, time).some(isCollision)) return "in a collision";
    if (!this.run.equipped[this.vehicle]) return "human driver";
    if (car.index > 0) return `follower ${car.index} of ${car.size - 1} in platoon ${car.platoon}`;
    return car.index === 0 ? `head of platoon ${car.platoon}, of ${car.size} vehicles` : "equipped, in no platoon";
  }

  // A follower slows because its head does, so that one's hindrance is given too.
  doingOf(car, time) {
    const { names, modes } = this.run;
    const hindrance = (vehicle) => {
      const reason = modes.at(vehicle, time)?.[1];
      return reason && `is held back by ${HINDRANCES[reason] ?? `the ${reason}`}.`;
    };
    let head = car;
    while (head.ahead) head = head.ahead;
    const [mode, partner] = [modes.at(this.vehicle, time)?.[0], this.partnerAt(time)];
    const sentences = [
      mode && `Mode: ${mode}. ${MODES[mode] ?? ""}`,
      hindrance(this.vehicle) && `It ${hindrance(this.vehicle)}`,
      head !== car && hindrance(head.vehicle) && `Its head, ${names[head.vehicle]}, ${hindrance(head.vehicle)}`,
      partner !== undefined && `At the merge it follows ${names[partner]}.`,
    ];
    return sentences.filter(Boolean).join(" ");
  }

  paint(car, time) {
    this.player.part("role").textContent = this.roleOf(car, time);
    this.player.part("doing").textContent = car ? this.doingOf(car, time) : "";
    for (const chart of this.charts) chart.paint(time);
  }
}
