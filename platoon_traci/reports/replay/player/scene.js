// The vehicles at one moment. scene.py and curves.py do the same for films.

const rgb = (colour) => `rgb(${colour.map(Math.round)})`;

function blend(scale, share) {
  const place = clamp(share, 0, 1) * (scale.length - 1);
  const low = Math.min(Math.floor(place), scale.length - 2);
  return scale[low].map((channel, which) => channel + (scale[low + 1][which] - channel) * (place - low));
}

// Between two samples, a vehicle takes the curve that has the heading and the speed of both.
function frontAt(run, vehicle, frame, time) {
  const { times, x, y, heading, speed } = run.places;
  const from = run.places.row(vehicle, frame);
  if (from < 0) return null;
  const to = run.places.row(vehicle, frame + 1);
  const sampled = { x: x[from], y: y[from], heading: heading[from], speed: speed[from] };
  if (time - times[frame] < SAME_TIME) return sampled;
  if (to < 0) return null;
  const seconds = times[frame + 1] - times[frame];
  const metres = Math.hypot(x[to] - x[from], y[to] - y[from]);
  if (metres > run.jump[0] + (Math.max(speed[from], speed[to]) + run.jump[1]) * seconds) return sampled;
  const share = (time - times[frame]) / seconds;
  const leaving = Math.min(speed[from] * seconds, 2 * metres) * share * (1 - share) ** 2;
  const arriving = Math.min(speed[to] * seconds, 2 * metres) * share ** 2 * (share - 1);
  const along = (values, part) =>
    values[from] + (values[to] - values[from]) * share ** 2 * (3 - 2 * share) +
    leaving * part(heading[from]) + arriving * part(heading[to]);
  const turn = heading[to] - heading[from];
  return {
    x: along(x, Math.cos),
    y: along(y, Math.sin),
    heading: heading[from] + Math.atan2(Math.sin(turn), Math.cos(turn)) * share,
    speed: speed[from] + (speed[to] - speed[from]) * share,
  };
}

function placeAt(run, vehicle, frame, time) {
  const [car, length] = [frontAt(run, vehicle, frame, time), run.lengths[vehicle]];
  if (!car) return null;
  const middle = [car.x - (Math.cos(car.heading) * length) / 2, car.y - (Math.sin(car.heading) * length) / 2];
  return Object.assign(car, { vehicle, length, middle });
}

// A map from each vehicle's number to its front, its middle, its colour and the member ahead of it.
function sceneAt(run, time, colouring) {
  const { trajectories, colours } = run;
  const [frame, rowsFrame] = [run.places.frameAt(time), trajectories.frameAt(time)];
  const cars = new Map();
  const members = new Map();
  run.lengths.forEach((_, vehicle) => {
    const car = placeAt(run, vehicle, frame, time);
    if (!car) return;
    const row = trajectories.row(vehicle, rowsFrame);
    let colour = run.equipped[vehicle] ? colours.alone : colours.human;
    if (trajectories.size[row] > 1) {
      [car.platoon, car.index, car.size] = [trajectories.platoon[row], trajectories.index[row], trajectories.size[row]];
      members.set(`${car.platoon} ${car.index}`, car);
      if (run.equipped[vehicle]) colour = blend(colours.headToTail, car.index / (car.size - 1));
    }
    car.colour = rgb(colouring === "speed" ? blend(colours.slowToFast, car.speed / run.topSpeed) : colour);
    cars.set(vehicle, car);
  });
  for (const [vehicle, car] of cars) {
    if (run.equipped[vehicle] && car.index) car.ahead = members.get(`${car.platoon} ${car.index - 1}`);
  }
  return cars;
}
