"""The estimator's words as sentences, each with its remedy."""

import re

from rail_common.diagnostics import Diagnostic
from rasbs_vehicle.cab.wording import Words

DOCTOR = "Run rasbs doctor on this recording."
CLOCKS = "Synchronise the sensors' clocks."
CABLE = "Check the cable and the driver."
NOTHING = "None is needed."

REJECTIONS = {
    "not_finite": Words("A value was not a number", "Check the driver and the units."),
    "bad_stamp": Words("Its time stamp cannot be right", CLOCKS),
    "off_the_clock": Words("Its time stamp was far from the train's clock", CLOCKS),
    "repeated": Words("It has the same stamp as an earlier one", CLOCKS),
    "too_late": Words("It arrived too late to be fused", CLOCKS),
    "few_satellites": Words("The receiver had too few satellites", "If that is frequent, move the antenna."),
    "high_hdop": Words("The satellites' geometry was poor", "If that is frequent, move the antenna."),
    "receiver_frozen": Words("The receiver repeated itself while the train moved", "Turn off its static hold."),
    "receiver_dead_reckoning": Words("The receiver was guessing; at most its motion was used", NOTHING),
    "blocked_signal": Words("The signal had dropped, or a blocked area was near", NOTHING),
    "far_from_rail": Words("It lay too far from every track", "Check the map and estimator.gnss.antenna_m."),
    "wrong_heading": Words("Its course did not follow the track", "Check the map."),
    "unreachable": Words("The train could not have got there by rail", "Check the map's connections."),
    "innovation": Words("It was too far from the expected value", f"A few are normal. {DOCTOR}"),
    "drifting": Words("The fixes were drifting away from the other sensors", "Look for interference."),
    "probation": Words("It was held back until later fixes agreed with it", NOTHING),
    "wheel_slip": Words("The wheel was spinning or sliding", "Measure on an axle that is neither driven nor braked."),
    "no_position_yet": Words("It came before the first usable fix", NOTHING),
}
DOUBTS = {
    "no_gnss": Words("No fix could be used", "Under open sky, check the antenna and the receiver's driver."),
    "gnss_rejected": Words("The fixes disagreed with the position", "Check the map here, and the antenna's view."),
    "blocked_area": Words("The signal went at a known blocked area", NOTHING),
    "position_unconfirmed": Words("Too few fixes had confirmed the position yet", "Start under open sky."),
    "position_claimed": Words("The position was a stored or entered one", "Drive on sight until fixes confirm it."),
    "sensors_disagree": Words("The sensors disagreed with each other", DOCTOR),
    "rival_position": Words("The train could have been in more than one place", "It clears as fixes come."),
    "dead_reckoning_turned_round": Words(
        "The receiver's own dead reckoning ran the wrong way", "Turn it off, or fit an odometer."
    ),
    "off_map": Words("The train was beyond the map", "Extend the map."),
    "wheel_slip": Words("The wheel was set aside, as it seemed to spin or slide", "Check its sign and its scale."),
    "wheel_silent": Words("The odometer had stopped reporting", CABLE),
    "imu_silent": Words("The IMU had stopped reporting", CABLE),
    "imu_fault": Words("The IMU was set aside, as it disagreed with the other sensors", DOCTOR),
    "imu_not_aligned": Words(
        "The IMU was not in use, though the train had moved", "Check its mounting, units and rate."
    ),
    "gnss_position_fault": Words(
        "The fixes jumped or drifted, and were set aside", "Look for reflections or interference."
    ),
    "gnss_velocity_fault": Words("The receiver's speed or course was wrong, and was set aside", DOCTOR),
    "wheel_size_fault": Words("The wheel's scale had shifted", "Check the wheel for wear, and metres_per_pulse."),
    "correction_fault": Words("The stations' correction did not fit the train", "Check the stations' surveys."),
    "mark_fault": Words("A mark disagreed with the other sensors", "Check its surveyed position."),
    "map_fault": Words(
        "The rail seemed to be drawn in the wrong place", "Check the map here, or run rasbs map refine."
    ),
}
SOURCES = {"gnss": "fix", "wheel": "wheel reading", "imu": "IMU sample", "reference": "mark"}


def explained(diagnostic: Diagnostic) -> list[Words]:
    """Each keeps its code in brackets, to look up in the manual. What is not a code is already in words."""
    name, message = diagnostic.name.rpartition(": ")[2], diagnostic.message
    if name == "position" and (codes := re.fullmatch(r"\w+(, \w+)*", message)):
        return [_with_code(DOUBTS.get(code), code) for code in codes[0].split(", ")]
    if name in SOURCES and message.startswith("rejected: "):
        what, remedy = _with_code(REJECTIONS.get(code := message.removeprefix("rejected: ")), code)
        return [Words(f"A {SOURCES[name]} was not used. {what}".replace("A IMU", "An IMU"), remedy)]
    if name in SOURCES and message.startswith("silent for "):
        remedy = f"That is normal in a tunnel. Otherwise, {CABLE.lower()}" if name == "gnss" else CABLE
        return [Words(f"No {SOURCES[name]} came {message.removeprefix('silent ')}.", remedy)]
    if name == "correction" or name.startswith("station "):
        subject = "The stations' correction" if name == "correction" else f"The {name}"
        return [
            Words(f"{subject} was in doubt ({message}).", "Check the station's receiver, its survey and its radio.")
        ]
    return [Words(message)]


def _with_code(words: Words | None, code: str) -> Words:
    what, remedy = words or Words(code.replace("_", " ").capitalize(), DOCTOR)
    return Words(f"{what} ({code}).", remedy)
