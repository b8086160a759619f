import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from platoon_traci.fleet.fleet import Enrolment, Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import NOBODY, Columns, Reset, Table, column
from platoon_traci.reasons import Reason

CAR = Enrolment("car", 0)


def platoon_of(names):
    fleet = Fleet(Table(), log := Log(0.0, 0.0), drives_alone=False)
    for slot, name in enumerate(names):
        fleet.add({name: CAR})
        if slot:
            fleet.link(slot, slot - 1)
    fleet.line_up()
    log.events.clear()
    return fleet, log


def told(log):
    return [(event.event, event.vehicle, event.platoon) for event in log.events]


def test_the_front_part_keeps_the_number_and_pairs_keep_theirs():
    fleet, log = platoon_of("abcd")
    fleet.unlink(2, Reason.SIGNAL, guarded=1)
    fleet.line_up()
    assert told(log) == [("split", "c", 0), ("lead", "c", 1), ("move", "d", 1)]
    assert fleet.lineup.layout.index.tolist() == [0, 1, 0, 1]
    assert fleet.lineup.pair.tolist() == [0, 1, 2, 3]


def test_one_that_is_left_alone_is_driven_until_its_gap_is_open():
    fleet, _ = platoon_of("ab")
    fleet.unlink(1, Reason.ASKED, guarded=0)
    fleet.line_up()
    assert (fleet.lineup.vehicles, fleet.mode[:2].tolist()) == (["b"], [Mode.FREE, Mode.OPENING])
    fleet.unlink(1, Reason.OPEN, guarded=NOBODY)
    fleet.line_up()
    assert not fleet.lineup.vehicles


@pytest.mark.parametrize(
    ("facts", "mode"),
    [
        ({}, Mode.FREE),
        ({"released": True}, Mode.HUMAN),
        ({"released": True, "cut_off": True}, Mode.OPENING),
        ({"scripted": True, "speed_scripted": True, "cut_off": True}, Mode.HUMAN),
        ({"equipped": False, "ordered": True}, Mode.ORDERED),
        ({"scheduled": True, "ordered": True}, Mode.ORDERED),
        ({"scheduled": True, "cut_off": True}, Mode.SCHEDULED),
        ({"scheduled": True, "scripted": True}, Mode.HUMAN),
        ({"on_radar": True}, Mode.FALLBACK),
        ({"on_radar": True, "leads_by_law": True}, Mode.HEAD),
    ],
)
def test_the_facts_are_ranked(facts, mode):
    fleet, _ = platoon_of("a")
    fleet.note(0, **facts)
    fleet.line_up()
    assert fleet.mode[0] == mode
    assert len(fleet.lineup) == (mode >= Mode.HEAD)


def test_behind_a_member_that_has_gone_the_next_is_kept_from_the_one_before():
    fleet, log = platoon_of("abcd")
    fleet.remove({"b": Reason.REMOVED, "c": Reason.REMOVED})
    assert fleet.table.name[fleet.guarded[fleet.table.slot["d"]]] == "a"
    assert ("split", "d", 0) in told(log)


class Tags(Columns):
    number = column(-1)
    steps_behind = column(0.0, Reset.NEW_PREDECESSOR)


@given(st.integers(0, 2**32 - 1))
def test_a_vehicle_keeps_its_slot_and_its_values_and_a_slot_forgets_its_last_vehicle(seed):
    random, (fleet, _) = np.random.default_rng(seed), platoon_of("")
    table, tags, slots, follows, steps = fleet.table, Tags(fleet.table), {}, {}, {}
    for step in range(30):
        for name, slot in table.slot.items():
            leader = table.vehicles[random.integers(len(table))]
            if name not in follows and int(leader) < int(name) and leader not in follows.values():
                fleet.link(slot, table.slot[leader])
                follows[name], steps[name] = leader, 0
            elif name in follows and random.random() < 0.1:
                fleet.unlink(slot, Reason.ASKED, NOBODY)
                steps[name] = 0
                del follows[name]
        left = {name: Reason.ARRIVED for name in table.vehicles if random.random() < 0.1}
        steps |= {name: 0 for name, leader in follows.items() if leader in left}
        follows = {name: leader for name, leader in follows.items() if not {name, leader} & left.keys()}
        fleet.remove(left)
        [slots[str(step)]] = fleet.add({str(step): CAR})
        assert tags.number[slots[str(step)]] == -1
        tags.number[slots[str(step)]] = step
        fleet.line_up()

        assert table.slot == {name: slots[name] for name in table.vehicles}
        assert tags.number[table.occupied].tolist() == list(map(int, table.vehicles))
        assert tags.steps_behind[table.occupied].tolist() == [steps.get(name, 0) for name in table.vehicles]
        names = fleet.lineup.vehicles
        assert {names[i]: names[i - 1] for i in np.flatnonzero(fleet.lineup.layout.follows)} == follows
        tags.steps_behind[table.occupied] += 1
        steps = {name: steps.get(name, 0) + 1 for name in table.vehicles}
    assert (tags.number[NOBODY], tags.steps_behind[NOBODY]) == (-1, 0)
