"""How a setting is declared, named on the command line, and checked."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.settings.clock import seconds

# Settings whose option is not simply their name with hyphens.
FLAGS = {
    "parameters": "--set",
    "head_parameters": "--head-set",
    "policy_parameters": "--policy-set",
    "dynamics_parameters": "--dynamics-set",
    "merge_order_parameters": "--merge-order-set",
    "channel_parameters": "--channel-set",
}
# Settings of earlier releases, each with what to do now.
_REMOVED = {
    "mend_parking": "Leave it out: a run sets no action step any more, so parking times need no mending.",
}

Seconds = Annotated[float, BeforeValidator(seconds)]
Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)
]


def as_numbers(value: Any) -> Any:
    """One number, a list or an array of them, or texts with commas between them."""
    value = value.tolist() if hasattr(value, "tolist") else value
    entries = value if isinstance(value, list | tuple | range) else [value]
    return [part for each in entries for part in (each.split(",") if isinstance(each, str) else [each])]


Numbers = Annotated[tuple[float, ...], BeforeValidator(as_numbers)]


def option(default: Any, metavar: str, description: str, **bounds: Any) -> Any:
    """A setting. `metavar` is what stands for its value in --help."""
    return Field(default, description=description, json_schema_extra={"metavar": metavar}, **bounds)


def flag(name: str) -> str:
    return FLAGS.get(name, "--" + name.replace("_", "-"))


def refuse_if_removed(name: str) -> None:
    """Raise InputError, with the upgrade step, for a setting of an earlier release."""
    if step := _REMOVED.get(name.removeprefix("no_")):
        raise InputError(f"The option {name} has been removed. {step}")


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=Settings)


def validated(kind: type[S], options: dict[str, Any]) -> S:
    """Settings from a user's keywords. Raises InputError, which names the option."""
    for name, value in options.items():
        if name not in kind.model_fields:
            refuse_if_removed(name)
            raise unknown("option", name, kind.model_fields)
        field = kind.model_fields[name]
        if isinstance(value, bool) and field.annotation is not bool:
            if "on|off" in str(field.json_schema_extra):
                options = options | {name: "on" if value else "off"}
                continue
            raise InputError(f"{flag(name)} {value}: this option takes a value, not true or false.")
    try:
        return kind(**options)
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        where = f"{flag(str(problem['loc'][0]))} {problem['input']}: " if problem["loc"] else ""
        raise InputError(f"{where}{reason.removesuffix('.')}.") from None
