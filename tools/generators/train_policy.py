"""Trains one car to follow smoothly, with Stable-Baselines3.

python -m tools.generators.train_policy [STEPS] [FOLDER]

It needs `pip install stable-baselines3`, and writes the trained law to a new folder.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import platoon_traci

# A human driver and the agent, behind the paper's head. The seed varies the start and the radar's noise.
SETTING: dict[str, Any] = {"vehicles": 3, "string": "idm", "lag": 0.3, "gap_noise": 0.1, "perturb": 3}
TEST_SEEDS = range(1000, 1005)
LAW = """from pathlib import Path

from stable_baselines3 import PPO

from platoon_traci import LearnedLaw

MODEL = PPO.load(Path(__file__).with_name("model.zip"), device="cpu")


class Trained(LearnedLaw):
    def act(self, observation):
        return MODEL.predict(observation, deterministic=True)[0]
"""


def make() -> Any:
    return platoon_traci.make_env("paper", driven="2", **SETTING)


def episode(act: Callable[[np.ndarray], Any], seed: int) -> tuple[float, dict[str, Any]]:
    """Its return, and its metrics."""
    with make() as env:
        observation, total, info = env.reset(seed=seed)[0], 0.0, {}
        while "metrics" not in info:
            observation, reward, _, _, info = env.step(act(observation))
            total += reward
    return total, info["metrics"]


def main(steps: int, folder: Path) -> None:
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import VecNormalize

    folder.mkdir()
    torch.set_num_threads(1)
    began = time.process_time()
    envs = VecNormalize(make_vec_env(make, n_envs=8, seed=0), norm_obs=False)
    network = {"log_std_init": -1.0}
    model = PPO(
        "MlpPolicy", envs, n_steps=256, batch_size=256, learning_rate=1e-3, policy_kwargs=network, seed=0
    )
    model.learn(steps).save(folder / "model.zip")
    (folder / "trained.py").write_text(LAW, encoding="utf-8")
    print(f"Trained for {steps:,} steps, in {time.process_time() - began:.0f} s of one core.")

    random = np.random.default_rng(0)
    policies: dict[str, Callable[[np.ndarray], Any]] = {
        "random": lambda _: random.uniform(-1, 1, 1),
        "no action": lambda _: [0.0],
        "trained": lambda observation: model.predict(observation, deterministic=True)[0],
    }
    for name, act in policies.items():
        returns, metrics = zip(*(episode(act, seed) for seed in TEST_SEEDS), strict=True)
        rescues = sum(each["rescues"] for each in metrics)
        print(f"{name:<10} return {np.mean(returns):6.0f} ± {np.std(returns):3.0f} of 599, {rescues} rescues")

    law, seed = {"2": folder / "trained.py"}, TEST_SEEDS[-1]
    result = platoon_traci.simulate("paper", law=law, safety="on", seed=seed, out=False, **SETTING)
    as_law, in_training = (each["rms_acceleration"] for each in (result.summary["metrics"], metrics[-1]))
    print(
        f"RMS acceleration as the law {law['2']}: {as_law:.6f} m/s², and in the environment {in_training:.6f}"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60_000, Path(sys.argv[2] if sys.argv[2:] else "trained"))
