"""How much force the rail can take, and what the wheels do when more is asked of it."""

import math
from dataclasses import dataclass

from rail_common.settings import setting
from rail_sim.declaring import required
from rail_sim.motion import STEP_S

GRAVITY_MPS2 = 9.81
ONSET_S = 0.5  # a wheelset's inertia, over which slip builds up and dies away


@dataclass(frozen=True)
class AdhesionSettings:
    coefficient: float = required("The most friction that the rail gives", "", 0.01, 1)
    sliding_share: float = setting(0.85, "What slide protection recovers of that, once the wheels slip", "", 0.1, 1)
    slip: float = setting(
        0.15, "Share of the speed by which slipping wheels then turn too slowly or too fast", "", 0, 1
    )
    told: bool = setting(False, "Whether the driver tells the supervisor that the rail is slippery")


def grip(settings: AdhesionSettings, demand_mps2: float, slip: float) -> tuple[float, float]:
    """What the rail gives of a demand, which is negative for braking, and the wheels' slip one step later."""
    limit_mps2, tends_to = settings.coefficient * GRAVITY_MPS2, 0.0
    if abs(demand_mps2) > limit_mps2:
        tends_to = math.copysign(settings.slip, demand_mps2)
        demand_mps2 = math.copysign(settings.sliding_share * limit_mps2, demand_mps2)
    return demand_mps2, slip + (tends_to - slip) * STEP_S / ONSET_S
