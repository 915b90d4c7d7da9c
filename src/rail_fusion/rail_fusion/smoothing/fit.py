"""Fits a model to a ride: an iterated Kalman smoother that learns, pass by pass, how wrong each sensor was."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d

from rail_fusion.smoothing.guess import facing_evidence, turned_round
from rail_fusion.smoothing.linear import Filtered, LinearSystem
from rail_fusion.smoothing.models import (
    BIASES,
    CLIMB,
    DRIFT,
    FIX_ROWS,
    POSITION,
    SIDE_ROW,
    SPEED,
    VELOCITY_ROWS,
    WHEEL_ROW,
    YAW,
    Inertial,
    Model,
)
from rail_fusion.smoothing.series import Array, local_mean

NUDGE = 1e-6
FEWEST_PASSES, MOST_PASSES = 3, 8
SETTLED_M, SETTLED_RAD = 0.2, 2e-4
PER_AXIS = np.array([[1.0], [1.0], [2.0]])  # a fix's height is twice as wrong as its position
NOISE_EPOCHS, DRIFT_EPOCHS = 5.0, 10.0  # over which each is judged
LEAP_EPOCHS, LEAP_SIGMAS = 40.0, 3.0
MEDIAN_FOUND = 0.75  # of a drift's sigma, in the median horizontal drift that a fit finds
USUAL_SIGMAS = 2.0  # a larger error is taken to come from a wider distribution
SLIP_MPS, SLIP_SHARE = 1.0, 0.05  # a wheel that is further from the fixes' speed is left out from the start
CREEP_S = 0.01  # share of the speed by which a wheel creeps at 1 m/s²
BIAS_DRIFTS = (0.3, 1.0, 3.0, 10.0)  # multiples of the settings', from an industrial unit to a poor consumer one
CLEAR_EVIDENCE = 0.5  # a correlation
CLEAR_LIKELIHOOD = 5.0  # a difference of logarithms


class Fit:
    """Raises LinAlgError if the sensors contradict the model so badly that the filter diverges."""

    def __init__(self, model: Model, guess: Array) -> None:
        self.model, self.x = model, guess
        self._measured = model.measured()
        wheel_mps, speeds = self._measured[WHEEL_ROW], np.abs(guess[SPEED])
        wheel_mps[np.abs(wheel_mps - speeds) > SLIP_MPS + SLIP_SHARE * speeds] = np.nan
        self._jitter = np.array([_jitter(row) for row in self._measured[: VELOCITY_ROWS.stop]])[:, None]
        self._expected_drift_m = PER_AXIS * model.epochs.drift_m
        self._drift_m, self._sigmas = self._expected_drift_m, self._expected_sigmas()
        if isinstance(model, Inertial):
            self._face(model)
        for number in range(1, MOST_PASSES):
            system = self._linearised(self.x)
            filtered = self._with_best_bias_drift(system) if number == 2 else Filtered(system)
            is_settled = self._move(filtered.smoothed()[0])
            self._learn_errors()
            if number >= FEWEST_PASSES - 1 and is_settled:
                break
        steps, covariances = Filtered(self._linearised(self.x)).smoothed(with_covariances=True)
        assert covariances is not None
        self._move(steps)
        self.covariances = covariances

    @property
    def misfit(self) -> float:
        """The mean logarithm of how much worse than expected the fixes had to be taken for."""
        ratios = np.vstack([self._drift_m / self._expected_drift_m, (self._sigmas / self._expected_sigmas())[:5]])
        is_heard = ~np.isnan(self._measured[[0, 1, 2, 0, 1, 2, 3, 4]])
        return float(np.log(ratios[is_heard]).mean())

    @property
    def has_leapt(self) -> bool:
        """Whether a bias changed faster than any sound IMU's. An axis with a wrong sign shows as such leaps too."""
        imu = self.model.settings.imu
        drifts = max(BIAS_DRIFTS) * np.repeat([imu.gyro_bias_drift, imu.accelerometer_bias_drift], (3, 2))
        return bool((np.abs(_bias_changes(self.x)).max(axis=1) > LEAP_SIGMAS * drifts * np.sqrt(LEAP_EPOCHS)).any())

    @property
    def unseen_drift_m(self) -> Array:
        """The part of the expected drift that the fit did not find, and that may therefore be in its positions.

        Only a velocity that is independent of the positions shows their drift, and many receivers give none.
        """
        found = np.mean(self.x[DRIFT][:2, self.model.epochs.has_sky] ** 2)
        return np.asarray(np.sqrt(np.maximum(self.model.epochs.drift_m**2 - found, 0.0)))

    def _face(self, model: Inertial) -> None:
        evidence, turned = facing_evidence(model.epochs, self.x), turned_round(self.x)
        if abs(evidence) < CLEAR_EVIDENCE:  # a ride at a steady speed
            ahead, astern = (Filtered(self._linearised(x)).log_likelihood for x in (self.x, turned))
            evidence = ahead - astern + CLEAR_LIKELIHOOD
        self.x = self.x if evidence > 0 else turned

    def _with_best_bias_drift(self, system: LinearSystem) -> Filtered:
        """The largest drift that the ride does not clearly speak against."""
        model = self.model
        if not isinstance(model, Inertial):
            return Filtered(system)
        best: tuple[float, Filtered] | None = None
        for model.bias_drift in reversed(BIAS_DRIFTS):
            filtered = Filtered(system._replace(process_variances=self._process_variances(self.x).T))
            if best and filtered.log_likelihood < best[1].log_likelihood + CLEAR_LIKELIHOOD / 2:
                break
            best = model.bias_drift, filtered
        assert best is not None
        model.bias_drift, filtered = best
        return filtered

    def _move(self, steps: Array) -> bool:
        if not np.isfinite(steps).all():
            raise np.linalg.LinAlgError("the filter has diverged")
        self.x = self.x + steps.T
        return bool(np.abs(steps[:, POSITION]).max() < SETTLED_M and np.abs(steps[:, CLIMB]).max() < SETTLED_RAD)

    def _linearised(self, x: Array) -> LinearSystem:
        model = self.model
        change, change_jacobians = _with_jacobians(model.change, x)
        readings, jacobians = _with_jacobians(model.readings, x)
        residuals = self._measured - readings
        weights = np.where(np.isnan(residuals), 0.0, 1 / self._sigmas)
        start = -x[:, 0]  # calibrations are expected to be zero; the motion is expected where the guess has it
        start[: YAW + 1] = 0.0
        start_sigmas = model.start_sigmas()
        start_sigmas[DRIFT] = self._drift_m[:, 0]
        return LinearSystem(
            start,
            start_sigmas,
            change_jacobians + np.eye(len(x)),
            (change - np.diff(x, append=x[:, -1:])).T,
            self._process_variances(x).T,
            jacobians * weights.T[:, :, None],
            (np.nan_to_num(residuals) * weights).T,
        )

    def _process_variances(self, x: Array) -> Array:
        epochs, variances = self.model.epochs, self.model.process_variances(x)
        now, then = self._drift_m**2, np.append(self._drift_m[:, 1:], self._drift_m[:, -1:], axis=1) ** 2
        variances[DRIFT] = then * 2 * epochs.step_s / self.model.settings.gnss.drift_time_s + np.abs(then - now)
        leaps = np.diff(np.nan_to_num(self._measured[FIX_ROWS] - x[FIX_ROWS]), append=0.0)
        variances[DRIFT] += np.roll(epochs.has_jumped, -1) * (leaps**2 + then)
        if isinstance(self.model, Inertial):  # a bias that has changed by far more than it drifts has leapt
            variances[BIASES] = np.maximum(variances[BIASES], _bias_changes(x) ** 2 / LEAP_EPOCHS)
        return variances

    def _expected_sigmas(self) -> Array:
        epochs, settings, speeds = self.model.epochs, self.model.settings, np.abs(self.x[SPEED])
        sigmas, changes = np.empty_like(self._measured), np.abs(np.gradient(self.x[SPEED], epochs.time))
        sigmas[FIX_ROWS] = np.maximum(PER_AXIS * epochs.noise_m, self._jitter[FIX_ROWS])
        least_mps = settings.gnss.velocity_noise_mps / np.sqrt(epochs.fix_count)
        sigmas[VELOCITY_ROWS] = np.maximum(least_mps, self._jitter[VELOCITY_ROWS])
        creep = settings.wheel.creep**2 * speeds + (CREEP_S * changes * speeds) ** 2
        sigmas[WHEEL_ROW] = np.sqrt(settings.wheel.resolution_m**2 + creep)
        if isinstance(self.model, Inertial):
            sigmas[SIDE_ROW] = self.model.side_sigmas(self.x)
        return sigmas

    def _learn_errors(self) -> None:
        """A sensor that disagrees with the rest counts for less there, and for a few seconds either side."""
        residuals = np.abs(self._measured - self.model.readings(self.x))
        scatter = np.sqrt(local_mean(residuals**2, NOISE_EPOCHS))
        self._sigmas = np.fmax(self._expected_sigmas(), np.fmax(scatter, residuals / USUAL_SIGMAS))
        drift_m = np.abs(self.x[DRIFT])
        drift_m[:2] = np.hypot(*drift_m[:2]) / np.sqrt(2)
        # A receiver that drifts more than expected all along does so in height too, where that is hard to see.
        usual = np.median((drift_m / self._expected_drift_m)[0, self.model.epochs.has_sky]) / MEDIAN_FOUND
        usual_m = self._expected_drift_m * max(float(usual), 1.0)
        excess_m = maximum_filter1d(drift_m, round(DRIFT_EPOCHS)) - USUAL_SIGMAS * usual_m
        self._drift_m = usual_m + 2 * np.maximum(excess_m, 0.0)


def _bias_changes(x: Array) -> Array:
    """Over the time that a leap takes."""
    return local_mean(np.diff(x[BIASES], append=x[BIASES, -1:]), LEAP_EPOCHS / 4) * LEAP_EPOCHS


def _jitter(values: Array) -> float:
    """The white noise in a series, by its third differences, of which a train's own motion mostly has none."""
    thirds = np.abs(np.diff(values, 3))
    return float(np.nanmedian(thirds)) / 0.6745 / np.sqrt(20) if np.isfinite(thirds).any() else 0.0


def _with_jacobians(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """The values as (rows, epochs), and their derivatives as (epochs, rows, states)."""
    values = function(x)
    jacobians = np.empty((x.shape[1], len(values), len(x)))
    for state in range(len(x)):
        nudged = x.copy()
        nudged[state] += NUDGE
        jacobians[:, :, state] = ((function(nudged) - values) / NUDGE).T
    return values, jacobians
