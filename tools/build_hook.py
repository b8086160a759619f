"""Puts the bundled laws and scenarios inside the package when a wheel is built."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install reads them from the checkout, and copies would shadow the package.
        if version != "editable":
            for folder in ("controllers", "sumo_scenarios"):
                build_data["force_include"][folder] = f"platoon_traci/{folder}"
