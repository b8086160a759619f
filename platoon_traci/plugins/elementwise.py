"""Finds out whether one call of a law can serve vehicles whose parameters differ.

To compare answers on sample inputs would prove nothing of other inputs. So the law is called with symbols,
which have no value and allow only arithmetic that treats each vehicle by itself. A law that gets through has
taken no branch on a value, and so does that same arithmetic in every step. The outcome bears only on speed.
"""

import copy
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from platoon_traci.plugins.law import Car, Law, defines
from platoon_traci.plugins.parameters import values

_FUNCTIONS = {np.where: 3, np.clip: 3, np.zeros_like: 1, np.ones_like: 1}  # with their numbers of arguments
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_NOT_ONE_FOR_EACH = {"rho", "state", "step", "memory", "heard", "sent", "extra_gap"}  # of the fields of `Car`


def takes_array_parameters(law: Law, step: float, filter_rows: int) -> bool:
    """Whether its answers for each vehicle stay the same when its parameters are arrays over the vehicles."""
    if not vars(law).keys() <= values(law).keys():  # what else it holds may derive from its own values
        return False
    # A subclass may have other methods, so it inherits no promise.
    if (promise := vars(type(law)).get("takes_array_parameters")) is not None:
        return promise is True
    if law.takes_array_parameters is False or any(
        defines(law, name) for name in ("update", "message", "sends")
    ):
        return False
    # The call with its own numbers finds what only those raise, such as a division by zero.
    return all(_Trial().passes(law, step, filter_rows, symbols) for symbols in ([], list(values(law))))


class _Trial:
    """It remembers a refusal, since the law may catch the exception."""

    def __init__(self) -> None:
        self.has_refused = False

    def refuse(self, *_: Any) -> NoReturn:
        self.has_refused = True
        raise TypeError("This is a symbol from a trial call of the law, and has no value.")

    def passes(self, law: Law, step: float, filter_rows: int, symbolic_parameters: list[str]) -> bool:
        law, field = copy.copy(law), _Symbol(self)
        vars(law).update(dict.fromkeys(symbolic_parameters, _Symbol(self, is_scalar=True)))
        before = dict(vars(law))
        fields = dict.fromkeys(Car.__annotations__.keys() - _NOT_ONE_FOR_EACH, field)
        rho, state = (_Symbol(self, rows=rows) for rows in (filter_rows, law.states))
        car = Car(self.refuse, **fields, rho=rho, state=state, step=step)
        try:
            gap = law.wanted_gap(car.speed)
            answers: list[Any] = [law.command_rate(car) if defines(law, "command_rate") else law.command(car)]
            if law.states:
                rates: Any = law.state_rate(car)
                answers += rates if type(rates) in (list, tuple) else [rates]
        except (Exception, SystemExit):  # if the law is at fault, its real calls report that
            return False
        return (
            not self.has_refused
            and (type(gap) is _Symbol or isinstance(gap, Real))
            and all(type(answer) is _Symbol and not answer.is_scalar for answer in answers)
            and all(name in before and before[name] is value for name, value in vars(law).items())
        )


class _Symbol(NDArrayOperatorsMixin):
    """Stands for an array over the vehicles, or for what the law takes to be one number if `is_scalar`."""

    def __init__(self, trial: _Trial, *, is_scalar: bool = False, rows: int | None = None) -> None:
        self._trial, self.is_scalar, self._rows = trial, is_scalar, rows

    def __getitem__(self, row: int) -> "_Symbol":
        """A row of `car.rho` or `car.state`. To pick out a vehicle is refused."""
        if self._rows is None or type(row) is not int:
            self._refuse()
        if row >= self._rows:
            raise IndexError(row)
        return _Symbol(self._trial)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> "_Symbol":
        result = self._result_of(operands)
        # With numbers, unlike arrays, `k *= 2` leaves the parameter alone, and True + True is 2.
        in_place = options.pop("out", ())
        if any(type(each) is not _Symbol or each.is_scalar for each in in_place):
            self._refuse()
        if result.is_scalar and ufunc in _COMPARISONS:
            self._refuse()
        if method != "__call__" or options or ufunc.signature or ufunc.nout > 1:
            self._refuse()
        return result

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> "_Symbol":
        if options or _FUNCTIONS.get(function) != len(operands):
            self._refuse()
        return self._result_of(operands)

    def _result_of(self, operands: tuple[Any, ...]) -> "_Symbol":
        """An array of the law's own is refused, since it could be as long as the vehicles' by chance."""
        if not all(type(each) is _Symbol or isinstance(each, Real | str | None) for each in operands):
            self._refuse()
        symbols = [each for each in operands if type(each) is _Symbol]
        rows = max((each._rows for each in symbols if each._rows is not None), default=None)
        return _Symbol(self._trial, is_scalar=all(each.is_scalar for each in symbols), rows=rows)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        self._trial.refuse()

    __bool__ = __float__ = __int__ = __index__ = __round__ = __hash__ = __str__ = __format__ = _refuse
    __array__ = __len__ = __setitem__ = __getattr__ = _refuse
    __class__ = property(_refuse)  # which `isinstance` asks for
