"""Which members there are: starting them, excluding a source, and re-admitting it. The first member is the output."""

import math
from typing import Any

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.monitor.faults import FAULTS
from rail_fusion.monitor.separation import DOUBTFUL_SIGMAS
from rail_fusion.motion import handover
from rail_fusion.motion.member import (
    COVERS,
    IMU,
    INERTIAL,
    MAP,
    MEMBER,
    NO_SOURCE,
    POSITION,
    STANDS_BY,
    WHEEL,
    Members,
    sources_of,
)

WHOLE = np.dtype((np.void, MEMBER.itemsize))  # NumPy would else copy records field by field
BRIDGED_S = 5.0  # a shorter slip does a member without GNSS little harm, whether it hears it or not
LONGEST_PERIOD_S = 10.0  # members are started at least this often, since the youngest detects a quick fault first


def chosen(members: Members, indices: list[int]) -> Members:
    """A copy of some, in a new order."""
    return members.view(WHOLE)[indices].view(MEMBER)


def joined(members: Members, more: Members) -> Members:
    return np.concatenate([members.view(WHOLE), more.view(WHOLE)]).view(MEMBER)


def offspring(members: Members, parent: int, fault: int, role: int) -> Members:
    """An array of one: a local filter that is reset from another, and stops hearing a source."""
    new = chosen(members, [parent])
    member = new[0]
    member["fault"], member["role"], member["age_s"], member["needed_s"] = fault, role, 0.0, math.inf
    member["first_scale"] = member["state"][at.WHEEL_SCALE], member["covariance"][at.WHEEL_SCALE, at.WHEEL_SCALE]
    member["inherited"] = member["without"] & ~sources_of(fault)
    member["without"] |= sources_of(fault)
    return new


def columns(members: Members, *fields: str) -> list[tuple[Any, ...]]:
    """Some fields of each member. NumPy's own way to pick several is ten times slower."""
    return list(zip(*[members[field].tolist() for field in fields], strict=True))


def is_due(facts: list[tuple[int, int, float, int]], fault: int, role: int) -> bool:
    """Whether a fault needs a new member, given each one's fault, role, age and the sources that it does without."""
    ages = [age_s for own, its, age_s, without in facts if own == fault and its == role and not facts[0][3] & ~without]
    return not ages or (FAULTS[fault].filters > 1 and min(ages) >= _period_s(fault))


def _period_s(fault: int) -> float:
    return min(FAULTS[fault].longest_s / max(FAULTS[fault].filters - 2, 1), LONGEST_PERIOD_S)


def enrolled(members: Members, new: Members) -> Members:
    """Adds a member. The one before it is then needed only until any fault that began between the two has ended.

    Where that makes too many, the two that are closest in age become one. The oldest that covers always stays.
    """
    fault, needed_s, ages = int(new[0]["fault"]), members["needed_s"], members["age_s"].tolist()
    family = sorted(np.flatnonzero(members["fault"] == fault).tolist(), key=lambda index: -ages[index])
    needed_s[family] = np.minimum(needed_s[family], FAULTS[fault].longest_s)
    anchor = next((index for index in family if members["role"][index] == COVERS), None)
    gaps = {
        place: (ages[family[place - 1]] - younger_s) / math.sqrt(younger_s + _period_s(fault))
        for place, younger_s in enumerate([*(ages[index] for index in family[2:]), 0.0], 1)
        if place < len(family) and family[place] not in (0, anchor)
    }
    if len(family) < FAULTS[fault].filters or not gaps:
        return joined(members, new)
    place = min(gaps, key=gaps.__getitem__)
    needed_s[family[place - 1]] = needed_s[family[place]]
    members.view(WHOLE)[family[place]] = new.view(WHOLE)[0]
    return members


def led_by(members: Members, best: int) -> Members:
    """Exclusion: the output goes on from another member. Those that blame less than it does are refuted.

    So are those that were started from an output which had excluded the wrong source.
    """
    facts = columns(members, "fault", "without", "readmits", "inherited")
    fault, without, _, _ = facts[best]

    def stays(index: int) -> bool:
        its_fault, its_without, readmits, inherited = facts[index]
        blames_less = its_without != without and not its_without & ~without
        same_blame = its_without == without and its_fault != fault
        return readmits == NO_SOURCE and not (blames_less or same_blame or inherited & its_without & ~without)

    members["lead"] -= members["lead"][best]
    return chosen(members, [best, *(index for index in range(len(members)) if index != best and stays(index))])


def candidate_for_readmission(members: Members, source: int) -> Members:
    """An array of one: the output, but hearing an excluded source again.

    If another member without the fixes lies much nearer to them, it is the output that was led astray.
    """
    parent = 0
    if source == POSITION:
        same = (members["without"] | sources_of(POSITION)) == (members["without"][0] | sources_of(POSITION))
        misses_m = np.where(
            same & (members["fault"] == POSITION) & (members["role"] == COVERS), members["fix_miss_m"], math.inf
        )
        parent = int(misses_m.argmin()) if misses_m.min() < members["fix_miss_m"][0] / 2 else 0
    new = offspring(members, parent, NO_SOURCE, COVERS)
    member = new[0]
    member["readmits"], member["without"] = source, members["without"][0] & ~(1 << source)
    member["blamed_s"][source] = member["misfit"][source] = 0.0
    for index in (at.DRIFT_EAST, at.DRIFT_NORTH) if source == POSITION else ():
        handover.forget(member, index, member["drift_m"])
    return new


def readmitted(members: Members, index: int, excluded_s: float) -> Members:
    """The member that has tested a source becomes the output, and the others hear that source again.

    Those that went on hearing it took in its fault, unless the blame was misplaced. So one that found no fault with
    it, and still disagrees with the output, stands by until they agree. Those without GNSS stay, unless a lasting fault
    of the wheel has spoilt them: they either went without the wheel, or had no IMU to test it by.
    """
    source = int(members["readmits"][index])
    members["readmits"][index] = NO_SOURCE
    kept = [index]
    for other, (fault, without, separation, readmits, kind) in enumerate(
        columns(members, "fault", "without", "separation", "readmits", "kind")
    ):
        if other == index or readmits != NO_SOURCE or fault == NO_SOURCE:
            continue
        if sources_of(fault) >> source & 1:
            kept.append(other)
            continue
        has_heard, agrees = not without >> source & 1, separation < DOUBTFUL_SIGMAS
        if fault == POSITION:
            stays = source != WHEEL or excluded_s < BRIDGED_S or (has_heard and kind == INERTIAL)
        elif without == 1 << fault and not agrees:
            stays, members["role"][other] = True, STANDS_BY
            members["needed_s"][other] = min(members["needed_s"][other], 0.0)
        else:
            stays = agrees and not has_heard
        if stays:
            kept.append(other)
            members["without"][other] &= ~(1 << source)
    members["inherited"] &= ~(1 << source)
    members["blamed_s"][:, source] = 0.0
    members["blamed_s"] *= members["without"][index] != 0
    return chosen(members, kept)


def without_imu(members: Members) -> Members:
    """For when the IMU falls silent: those that tested it, or the map with it, are dropped.

    The member that never heard it stays, since the others keep whatever harm it has done.
    """
    return without_map(chosen(members, [0, *(np.flatnonzero(members["readmits"][1:] != IMU) + 1)]))


def without_map(members: Members) -> Members:
    faults, readmits = members["fault"].tolist(), members["readmits"].tolist()
    others = [i for i in range(1, len(members)) if MAP not in (faults[i], readmits[i])]
    members = chosen(members, [0, *others])
    members["without"] &= ~(1 << MAP)
    return members


def lone(members: Members) -> Members:
    """An array of one: the output, as a master that blames nothing."""
    new = offspring(members, 0, NO_SOURCE, COVERS)
    new["without"] = new["misfit"] = new["blamed_s"] = new["penalty"] = 0
    return new


def moved_over(members: Members, shift_m: float) -> Members:
    """The same run along another track. What the wrong one made of the fixes and the map is forgotten."""
    members = joined(lone(members), chosen(members, np.flatnonzero(members["fault"] == POSITION).tolist()))
    members["without"][1:], members["blamed_s"], members["misfit"] = sources_of(POSITION), 0.0, 0.0
    members["chainage_m"] += shift_m
    for member in members:
        handover.to_kinematic(member, on_track=True)
        handover.forget_place(member)
    return members
