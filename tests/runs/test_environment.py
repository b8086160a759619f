from pathlib import Path

import numpy as np
import pytest

from platoon_traci import InputError, LearnedLaw, make_env, run, simulate

gymnasium = pytest.importorskip("gymnasium")

TRACK = {"string": "idm", "vehicles": 5, "end": 12, "gap_noise": 0.3, "lag": 0.3, "delay": 0.2}
ROAD = {"end": 8, "gap_noise": 0.3, "lag": 0.3}


def act(observation):
    return 0.8 * (observation[..., 1] - 0.6) - observation[..., 2] + 0.2 * observation[..., 6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("paper", {"vehicles": 3}),
        ("paper", {"vehicles": 3, "backend": "sumo"}),
        ("convoy.sumocfg", {"driven": ["v2", "guest"]}),
    ],
)
def test_gymnasiums_own_check_passes_and_nothing_is_written(source, options):
    from gymnasium.utils.env_checker import check_env

    with make_env(source, **options) as env:
        check_env(env, skip_render_check=True)
    assert list(Path().iterdir()) == []


def test_gymnasium_may_pass_a_render_mode_of_none_but_no_other():
    recipe = gymnasium.envs.registration.EnvSpec("Platoon-v0", make_env, kwargs={"vehicles": 3})
    with gymnasium.make(recipe, render_mode=None) as env:
        assert env.reset(seed=1)[0] in env.observation_space
    with pytest.raises(InputError, match="render_mode must be None"):
        make_env("paper", render_mode="human")


def test_the_least_gap_includes_the_collision_that_ends_an_episode():
    with make_env("brake", driven="1", vehicles=2, safety="off") as env:
        env.reset(seed=1)
        terminated = truncated = False
        while not (terminated or truncated):
            _, _, terminated, truncated, info = env.step([0.0])
    assert (terminated, info["metrics"]["collisions"]) == (True, 1)
    assert info["metrics"]["min_gap"] == pytest.approx(-2.57, abs=0.01)


def episode(env, seed):
    observations, over = [env.reset(seed=seed)[0]], False
    while not over:
        observation, _, terminated, truncated, info = env.step(act(observations[-1]))
        observations.append(observation)
        over = terminated or truncated
    return np.array(observations), info


@pytest.mark.parametrize(
    ("source", "vehicle", "options"),
    [
        ("paper", "3", TRACK),
        ("convoy.sumocfg", "v2", ROAD),
        ("highway.sumocfg", "left.4", ROAD | {"penetration": 0}),
    ],
)
def test_a_trained_law_sees_and_does_what_it_did_in_training(source, vehicle, options):
    with make_env(source, driven=vehicle, **options) as env:
        trained, info = episode(env, 7)
    seen = []

    class Trained(LearnedLaw):
        def act(self, observation):
            if len(observation) == 1:
                seen.append(observation[0])
            return act(observation)

    start = simulate if source == "paper" else run
    result = start(source, law={vehicle: Trained}, safety="on", seed=7, out=False, **options)
    assert len(trained) > 70
    assert trained[:, [1, 4, 6]].std(axis=0).min() > 0.003
    # As a head's law, it is asked twice in a step.
    assert np.array(seen[:: len(seen) // len(trained)]) == pytest.approx(trained, abs=1e-6)
    assert result.summary["metrics"]["min_gap"] == pytest.approx(info["metrics"]["min_gap"])


def test_a_seed_repeats_an_episode_also_in_another_process():
    def make():
        return make_env("paper", driven="3", **TRACK)

    env = make()
    first, other, again = (episode(env, seed)[0] for seed in (1, 2, 1))
    assert (first == again).all()
    assert (first != other).any()
    several = gymnasium.vector.AsyncVectorEnv([make, make], context="spawn")
    observations = several.reset(seed=[1, 2])[0]
    observations = several.step(act(observations)[:, None])[0]
    several.close()
    assert (observations == [first[1], other[1]]).all()


def test_the_guard_holds_a_reckless_agent_and_the_reward_is_ones_own():
    def ending(**options):
        env = make_env("paper", vehicles=2, end=9, reward=lambda outcome: outcome.rescued.sum(), **options)
        env.reset(seed=0)
        rescues, terminated, truncated = 0, False, False
        while not (terminated or truncated):
            _, reward, terminated, truncated, _ = env.step([1.0])
            rescues += reward
        return rescues > 0, terminated

    assert ending() == (True, False)
    assert ending(safety="off") == (False, True)


def test_an_own_observation_has_its_own_shape():
    class Listening(LearnedLaw):
        def observe(self, car):
            return [car.psi_p, car.psi_v, car.command_ahead]

    env = make_env("paper", driven=["3", "4"], vehicles=5, agent=Listening)
    observation, _ = env.reset(seed=0)
    assert observation.shape == env.observation_space.shape == (2, 3)
    assert np.abs(observation[0]).min() > 0


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("convoy.sumocfg", {}, "which vehicles"),
        ("convoy.sumocfg", {"driven": "gest"}, "Did you mean 'guest'"),
        ("paper", {"driven": "0"}, "Unknown vehicle '0'"),
        ("paper", {"out": "folder"}, "writes no folder"),
        ("paper", {"lagg": 1}, "Did you mean 'lag'"),
    ],
)
def test_bad_input_is_refused_at_once(source, options, message):
    with pytest.raises(InputError, match=message):
        make_env(source, **options)
