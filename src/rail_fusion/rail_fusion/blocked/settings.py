"""What the survey takes for a blocked area."""

from dataclasses import dataclass

from rail_common.settings import setting


@dataclass(frozen=True)
class SurveySettings:
    shortest_s: float = setting(7.0, "A briefer loss of signal is passed over", "s", 0.0, 600.0)
    shortest_m: float = setting(40.0, "A loss over less ground is a stop under a roof", "m", 1.0, 10_000.0)
    recovery_m: float = setting(100.0, "Fixes must hold over this much ground to end a loss", "m", 0.0, 10_000.0)
    fade_db: float = setting(8.0, "A fade this deep blocks an area even while the fixes go on", "dB", 0.0, 60.0)
    drop_share: float = setting(0.1, "The share of all falls in SNR that count as drops", "", 0.001, 0.999)
