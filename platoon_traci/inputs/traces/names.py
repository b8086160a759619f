"""What a column's name says: whether it holds times, speeds or positions, and in which unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

# Each unit's size in m/s or s, and its spellings once punctuation has become spaces.
_PER_HOUR, _PER_SECOND = r" ?(?:per|p)? ?(?:h|hr|hour)", r" ?(?:per|p)? ?(?:s|sec|second)"
SPEED_UNITS = {
    "km/h": (1 / 3.6, rf"(?:km|kilomet(?:er|re)s?){_PER_HOUR}|kph"),
    "mph": (0.44704, rf"(?:mi|miles?){_PER_HOUR}|mph"),
    "m/s": (1.0, rf"(?:m|met(?:er|re)s?){_PER_SECOND}"),
    "cm/s": (0.01, rf"cm{_PER_SECOND}"),
    "mm/s": (0.001, rf"mm{_PER_SECOND}"),
    "ft/s": (0.3048, rf"(?:ft|feet){_PER_SECOND}|fps"),
    "knots": (1852 / 3600, r"knots?|kn|kts?"),
}
TIME_UNITS = {
    "ns": (1e-9, r"ns|nanos|nanosec(?:ond)?s?"),
    "µs": (1e-6, r"[uμ]s(?:ec)?|micros|microsec(?:ond)?s?"),
    "ms": (1e-3, r"ms|msecs?|millis|millisec(?:ond)?s?"),
    "s": (1.0, r"s|sec(?:ond)?s?"),
    "min": (60.0, r"min(?:ute)?s?"),
    "h": (3600.0, r"h|hrs?|hours?"),
    "days": (86400.0, r"days"),
}

_SPEED_WORDS = {"speed", "velocity", "v", "vel", "spd", "sog", "geschwindigkeit", "vitesse", "velocidad"}
_TIME_WORDS = {"time", "timestamp", "datetime", "t", "zeit", "temps", "tiempo"}
# With one of these, the column holds something else than the vehicle's speed or the clock.
_OTHER_QUANTITY = re.compile(
    r"\b(?:rel|relative|diff|difference|delta|err|error|accuracy|limit|max|wind|engine|rpm|angular|yaw"
    r"|lateral|vertical|acc|accel|acceleration|gap|headway|step|zone|collision)\b"
)
# Words that are found even where no case or punctuation sets them apart, as in CYCMPS.
_GLUED = re.compile(
    r"(timestamp|timestep|datetime|time|speed|velocity|latitude|longitude)(?:s\b)?"
    r"|(kmp?h|kph|(?<![ouy])mph|(?<![aeiou])mps|(?:milli|micro|nano)sec(?:ond)?s?|[mu]secs?|seconds|secs)\b"
)
# Letters that would be a unit, in a name such as US06, MS-7 or "time_100ms", and the country in "US time".
_LIKE_A_UNIT = re.compile(
    r"(?<![^\W_])(?<!/)(?:(?i:[umn]s|hr?|min|k[nt])(?=\d|-(?!1\b)\d)|US(?![^\W_])(?=.*[a-z]))"
    r"|(?<=\d\d)(?i:[umn]?s|h|min)(?![^\W_])"
)
_COUNTER = re.compile(r"\b(?:frames?|sample|step|timestep|tick|index|idx|row|count(?:er)?)\b")
_IDENTIFIER = r"(?:u{0,2}id|no|nr|num|number|name|index|idx|key|label|token)"
_FRAME = re.compile(rf"(?:(?:video|global) )?(?:frames?|bild)(?: ?{_IDENTIFIER})?")
_VEHICLE = r"(?:vehicle|veh|car|truck|fahrzeug|fzg|v[eé]hicule|vin)"
_ROAD_USER = (
    r"(?:track(?:ing|er|let)?|trk|traj(?:ectory)?|obj(?:ect)?|agent|actor|target|instance|entity|device"
    r"|driver|participant|subject|user|probe|bus|taxi)"
)
_NAMES_OF_VEHICLES = (
    rf"{_VEHICLE}(?: ?{_IDENTIFIER})?|{_IDENTIFIER} {_VEHICLE}|v ?id",
    rf"(?:unique |global )?(?:u{{0,2}}id|name|{_ROAD_USER}(?: ?{_IDENTIFIER})?)|{_IDENTIFIER} {_ROAD_USER}",
    rf"(?:trip|drive|run|cycle)(?: ?{_IDENTIFIER})?",
)


@dataclass(frozen=True)
class Column:
    place: int
    name: str
    unit_cell: str = ""  # from a row of units below the header

    @cached_property
    def words(self) -> str:
        """Lower-case words and numbers, with one space between them."""
        text = unicodedata.normalize("NFKC", f"{self.name} {self.unit_cell}"[:200])
        text = _LIKE_A_UNIT.sub("label", text)
        text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})", " ", text).lower()
        text = re.sub(r"(?<=[sh])\^?[-−]1\b", "", text)  # m s⁻¹
        text = " ".join(re.findall(r"[^\W\d_]+|\d+", text))
        return " ".join(_GLUED.sub(r" \1\2 ", text.replace("time stamp", "timestamp")).split())

    @property
    def number(self) -> int | None:
        """The 3 of Speed3."""
        digits = re.search(r"\d+", self.words)
        return int(digits[0]) if digits else None

    @property
    def speed_unit(self) -> str | None:
        return self._unit_and_rest(SPEED_UNITS)[0]

    @property
    def time_unit(self) -> str | None:
        return self._unit_and_rest(TIME_UNITS)[0]

    @property
    def speed_rank(self) -> int | None:
        """0 for the plainest name of a speed, more for a less certain one, and None for any other."""
        unit, rest = self._unit_and_rest(SPEED_UNITS)
        if _OTHER_QUANTITY.search(self.words) or rest & _TIME_WORDS - {"t"}:
            return None
        if not rest & _SPEED_WORDS:
            return 3 if unit and self.number is None else None
        others = rest - _SPEED_WORDS
        return 0 if not others else 1 if all(map(str.isdecimal, others)) else 2

    @property
    def time_rank(self) -> int | None:
        """As `speed_rank`, for times."""
        unit, rest = self._unit_and_rest(TIME_UNITS)
        if _OTHER_QUANTITY.search(self.words) or rest & _SPEED_WORDS:
            return None
        if rest & _TIME_WORDS:
            return 2 if rest - _TIME_WORDS else 0 if unit else 1
        if unit in ("s", "ms") and self.speed_rank is None:
            return 3
        return 4 if self.is_date else 5 if self.is_frame else None

    @property
    def is_frame(self) -> bool:
        """Whether the name is that of a video's frame number, such as Frame_ID."""
        return bool(_FRAME.fullmatch(self.words))

    @property
    def may_count_frames(self) -> bool:
        """Whether the name speaks of frames, samples or steps, and is not also that of a time."""
        is_counter = bool(_COUNTER.search(self.words)) and self.time_rank is None and not self.time_unit
        return self.is_frame or is_counter

    @cached_property
    def vehicle_rank(self) -> int | None:
        """0 if it surely names the vehicle, 1 if it may, and 2 if it may also name a part of one drive."""
        return next(
            (rank for rank, name in enumerate(_NAMES_OF_VEHICLES) if re.fullmatch(name, self.words)), None
        )

    @property
    def is_bare_unit(self) -> bool:
        readings = (self._unit_and_rest(units) for units in (SPEED_UNITS, TIME_UNITS))
        return any(unit and not rest for unit, rest in readings)

    @property
    def is_date(self) -> bool:
        return self.words in ("date", "datum")

    @property
    def coordinate(self) -> str | None:
        """Either "lat" or "lon", for a position on the globe."""
        found = re.search(r"\b(?:(lat)(?:itude)?|lon|lng|long|longitude)\b", self.words)
        return None if not found or _OTHER_QUANTITY.search(self.words) else found[1] or "lon"

    def _unit_and_rest(self, units: dict[str, tuple[float, str]]) -> tuple[str | None, set[str]]:
        """Of several units, one in brackets or in the row of units wins, and else the last."""
        found = [
            (match.end(), unit)
            for unit, (_, spellings) in units.items()
            for match in re.finditer(rf"\b(?:{spellings})\b", self.words)
        ]
        if not found:
            return None, set(self.words.split())
        unit = max(found, key=lambda each: each[0])[1]
        if len(found) > 1 and (apart := re.search(r"[(\[](.+?)[)\]]", self.name)) and not self.unit_cell:
            unit = Column(0, apart[1])._unit_and_rest(units)[0] or unit
        return unit, set(re.sub(rf"\b(?:{units[unit][1]})\b", "", self.words).split()) - {"in"}
