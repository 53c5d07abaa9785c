"""From a file's directions to one grid over the front hemisphere. Angles are in degrees."""

from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError

WIDEST_STEP = 30
_WIDEST_GAP = {"none": 45, "half": 45, "quadrant": 90}
_FINE_GAP = 15
_DIGITS = 3
# 20 dB from the peak to the next sample: the whole beam lies between the two.
_STEEPEST_FALL = 0.1


class Cuts(NamedTuple):
    """Power of shape (2, θ, φ): the chosen polarization, and both with the back folded in."""

    theta: FloatArray
    phi: FloatArray
    power: FloatArray


def phi_gaps(phi: FloatArray) -> FloatArray:
    """Return the degrees from each cut to the next, all round the circle."""
    return np.diff(phi, append=phi[0] + 360)


def phi_shares(phi: FloatArray) -> FloatArray:
    """Return the share of the circle that each cut stands for."""
    gaps = phi_gaps(phi)
    return (gaps + np.roll(gaps, 1)) / 720


def sphere_mean(theta: FloatArray, phi: FloatArray, power: FloatArray) -> FloatArray:
    """Return the mean over the sphere of a power (θ, φ, ...), which is zero past the last θ."""
    circles, angles = np.tensordot(power, phi_shares(phi), (1, 0)), np.radians(theta)
    return np.asarray(np.trapezoid(circles.T * np.sin(angles), angles) / 2)


def notes_on_reach(last_theta: float) -> list[str]:
    note = f"ends at theta = {last_theta:g}°, so directivity assumes that nothing radiates beyond."
    return [note] if last_theta < 170 else []


def fold(
    theta: FloatArray, phi: FloatArray, chosen: FloatArray, total: FloatArray, place: str
) -> tuple[Cuts, list[str]]:
    """Return the half cuts that the samples form. A pole belongs to both halves of its cut."""
    theta, phi = unsigned(theta, phi)
    pole = np.isin(theta, (0, 180))
    phi = np.concatenate([phi, _turned(phi[pole] + 180)])
    samples = np.column_stack([theta, chosen, total])
    samples = np.vstack([samples, samples[pole]])
    order = np.argsort(phi, kind="stable")
    angles, starts = np.unique(phi[order], return_index=True)
    cuts = {
        float(angle): _averaged(rows)
        for angle, rows in zip(angles, np.split(samples[order], starts[1:]), strict=True)
        if not np.isin(rows[:, 0], (0, 180)).all()
    }
    if not cuts:
        raise InputError(f"{place}: has no cut along theta. Export theta from 0 to 180 degrees.")
    reach = max(cut[-1, 0] for cut in cuts.values())
    for angle, cut in cuts.items():
        _check_cut(cut[:, 0], reach, f"{place}: the cut at phi = {angle:g}°")
    _check_resolved(cuts, place)
    step = min(np.diff(cut[cut[:, 0] <= 90, 0]).min() for cut in cuts.values())
    grid = np.linspace(0, 90, round(90 / np.clip(step, 0.05, 5)) + 1)
    power = np.stack([_resampled(cut, grid) for cut in cuts.values()], axis=-1)
    return Cuts(grid, np.array(list(cuts)), power), notes_on_reach(reach)


def unsigned(theta: FloatArray, phi: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return rounded θ in [0, 180] and φ in [0, 360), with (−θ, φ) counted as (θ, φ + 180)."""
    theta = np.round((theta + 180) % 360 - 180, _DIGITS)
    return np.abs(theta), _turned(phi + 180 * (theta < 0))


def _turned(phi: FloatArray) -> FloatArray:
    return np.round(phi % 360, _DIGITS) % 360


def _averaged(rows: FloatArray) -> FloatArray:
    """Return one row for each θ, in rising order."""
    _, group, counts = np.unique(rows[:, 0], return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(group, column) / counts for column in rows.T])
    means[:, 0] = np.round(means[:, 0], _DIGITS)
    return means


def _check_cut(theta: FloatArray, reach: float, place: str) -> None:
    steps = np.diff(theta)
    usual = min(np.median(steps), WIDEST_STEP) if len(steps) else 0
    if theta[0] > 0.51 * usual or theta[-1] < max(90 - 0.51 * usual, reach - 1.01 * usual):
        raise InputError(
            f"{place} runs from theta = {theta[0]:g}° to {theta[-1]:g}°, but every cut must run "
            f"from 0° to {max(reach, 90):g}°. Export the whole pattern."
        )
    if steps.max() > WIDEST_STEP:
        raise InputError(
            f"{place} has a step of {steps.max():g}° in theta. "
            f"Export it in steps of at most {WIDEST_STEP}°."
        )


def _check_resolved(cuts: dict[float, FloatArray], place: str) -> None:
    """Refuse a peak of one sample, whose directivity would be set by the step alone."""
    angle, cut = max(cuts.items(), key=lambda item: item[1][:, 2].max())
    top = int(cut[:, 2].argmax())
    beside = np.sort(cut[max(top - 1, 0) : top + 2, 2])[-2]
    if beside < _STEEPEST_FALL * cut[top, 2]:
        raise InputError(
            f"{place}: its peak at theta = {cut[top, 0]:g}°, phi = {angle:g}° is a lone sample, "
            "far above those beside it. Correct that value, or export finer steps in theta."
        )


def _resampled(cut: FloatArray, grid: FloatArray) -> FloatArray:
    """Interpolate each hemisphere alone, since a ground plane makes a step between them."""
    from scipy.interpolate import CubicSpline

    theta = cut[:, 0]
    radiates_behind = cut[theta > 90, 2].any()
    front = cut[: np.searchsorted(theta, 90) + 1] if radiates_behind else cut[theta <= 90]
    power = CubicSpline(front[:, 0], front[:, 1:])(grid).T ** 2
    if radiates_behind:
        back = cut[np.searchsorted(theta, 90, side="right") - 1 :]
        listed = 180 - grid <= theta[-1] + 0.51 * (theta[-1] - theta[-2])
        power[1] += listed * CubicSpline(back[:, 0], back[:, 2])(180 - grid) ** 2
    return power


def complete(cuts: Cuts, symmetry: str, place: str) -> tuple[Cuts, list[str]]:
    """Return cuts all round the circle, by way of the stated symmetry where there are too few."""
    listed = ", ".join(f"{angle:g}°" for angle in cuts.phi[:6]) + ", ..." * (len(cuts.phi) > 6)
    if symmetry == "rotational":
        return _rotated(cuts, listed)
    notes = []
    if symmetry != "none":
        in_x, in_y = _mirrored(cuts, 0), _mirrored(cuts, 180)
        if symmetry == "quadrant":
            whole, planes = _mirrored(in_x, 180), "the x-z and y-z planes"
        elif _widest_gap(in_x.phi) <= _widest_gap(in_y.phi):
            whole, planes = in_x, "the x-z plane"
        else:
            whole, planes = in_y, "the y-z plane"
        if len(whole.phi) > len(cuts.phi):
            notes.append(f"is completed by `symmetry: {symmetry}`: mirrored in {planes}.")
        cuts = whole
    gap = _widest_gap(cuts.phi)
    if gap > _WIDEST_GAP[symmetry] + 0.01:
        mirrored = "" if symmetry == "none" else f" even with `symmetry: {symmetry}`"
        raise InputError(
            f"{place}: has too few cuts for a 3-D pattern: phi = {listed} leave a gap of "
            f"{gap:g}°{mirrored}. Export more, or state the `element.symmetry` that completes "
            "them: rotational, half or quadrant."
        )
    if gap > _FINE_GAP:
        notes.append(f"has cuts up to {gap:g}° apart in phi, between which it is interpolated.")
        cuts = _filled(cuts)
    return cuts, notes


def _widest_gap(phi: FloatArray) -> float:
    return float(phi_gaps(phi).max())


def _mirrored(cuts: Cuts, twice_the_plane: float) -> Cuts:
    """Add the mirror image of each cut, unless the file has that cut itself."""
    both = np.concatenate([cuts.phi, _turned(twice_the_plane - cuts.phi)])
    phi, first = np.unique(both, return_index=True)
    return Cuts(cuts.theta, phi, cuts.power[..., first % len(cuts.phi)])


def _rotated(cuts: Cuts, listed: str) -> tuple[Cuts, list[str]]:
    mean = np.average(cuts.power, axis=-1, weights=phi_shares(cuts.phi), keepdims=True)
    note = f"is completed by `symmetry: rotational`, from phi = {listed}."
    strong = cuts.power[0][mean[0, :, 0] >= mean[0].max() / 10] + 1e-10 * mean[0].max()
    spread = 10 * np.log10((strong.max(axis=1) / strong.min(axis=1)).max())
    if spread >= 0.05:
        note += f" Their power is averaged; in the top 10 dB they differ by up to {spread:.1f} dB."
    return Cuts(cuts.theta, np.zeros(1), mean), [note]


def _filled(cuts: Cuts) -> Cuts:
    """Interpolate power in φ. Even cuts get a Fourier series, which is exact for the pattern
    P_E cos²φ + P_H sin²φ of a dipole or a horn that is known by its two principal planes.
    """
    from scipy.interpolate import CubicSpline

    count = len(cuts.phi)
    finer = count * int(np.ceil(_widest_gap(cuts.phi) / 2.5))
    phi = cuts.phi[0] + 360 * np.arange(finer) / finer
    if _widest_gap(cuts.phi) < 360 / count + 0.01:
        spectrum = np.fft.rfft(cuts.power, norm="forward")
        spectrum[..., -1] /= 2 - count % 2
        power = np.fft.irfft(spectrum, finer, norm="forward")
    else:
        closed = np.append(cuts.phi, cuts.phi[0] + 360), cuts.power[..., [*range(count), 0]]
        power = CubicSpline(*closed, axis=-1, bc_type="periodic")(phi)
    order = np.argsort(phi % 360)
    return Cuts(cuts.theta, phi[order] % 360, np.maximum(power[..., order], 0))
