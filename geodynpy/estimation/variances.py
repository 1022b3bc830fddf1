"""Weights from the residuals: variance components, and spectra as one component for each band of frequency.

A component's variance is its sum of squares over its redundancy (Förstner 1979): its count, less the share
that the parameters absorb. That share is a trace, estimated by random probes (Koch and Kusche 2002).
Without it the variances come out too small, most of all in the band where the gravity signal is.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import warn
from geodynpy.estimation.arcs import Layout
from geodynpy.estimation.design_matrix import weighted
from geodynpy.estimation.elimination import Elimination
from geodynpy.estimation.priors import listing
from geodynpy.estimation.process_noise import LinkNoise
from geodynpy.noise.correction import CorrectedNoise
from geodynpy.noise.whitening import Whitener

Component = tuple[str, int]  # an observation's name or a prior's label, and a band
Evidence = dict[Component, Floats]  # sum of squares, count, and the count that the parameters absorb

MOST_ROUNDS = 15
_ACCELEROMETERS = "accelerometer noise"
_PROBES = 8
_LOWEST_EDGE = 8e-5  # Hz; the weights follow a spectrum no further down
_BEND = 0.2  # the expected second difference of the logarithms of the bands' factors
_LEAST_COUNT = 24  # of values in a band
_SMALLEST_FACTOR = 1e-4  # of a variance component's sigma


def _is_mixed(layout: Layout, name: str) -> bool:
    """Whether the noise is that of ranging and of accelerometers, each with a factor to be found."""
    return (
        layout.problem.variance_components
        and isinstance(layout.whiteners[name].model, LinkNoise)
        and name not in layout.problem.noise_spectra
    )


def _slow_noise(layout: Layout) -> set[str]:
    """The labels of the priors that stand for the accelerometers' slow noise."""
    return {p.label for arc in layout.arcs for i, p in arc.anchors.placed if arc.parameters[i[0]].nuisance}


def _pooled(layout: Layout, totals: Evidence) -> Evidence:
    """The evidence on accelerometer noise as one component: its priors, and its share of each band."""
    slow, pooled = _slow_noise(layout), defaultdict[Component, Floats](lambda: np.zeros(3))
    for (label, band), numbers in totals.items():
        share = float(label in slow)
        if label in layout.whiteners and _is_mixed(layout, label):
            whitener = layout.whiteners[label]
            assert isinstance(whitener.model, LinkNoise)
            edges = band_edges(layout, label)
            frequency = np.linspace(edges[band], edges[band + 1], 9)
            share, band = float(whitener.model.accelerometer_share(frequency, whitener.interval).mean()), 0
        if share:
            pooled[_ACCELEROMETERS, 0] += share * numbers
        if label not in slow:
            pooled[label, band] += (1 - share) * numbers
    return pooled


def _check_shapes(layout: Layout, totals: Evidence) -> None:
    """Warn where two factors cannot bring the stated spectra to the residuals."""
    misfits = {
        label
        for (label, _), (squares, count, absorbed) in totals.items()
        if label in layout.whiteners and _is_mixed(layout, label) and squares > 3 * (count - absorbed) > 60
    }
    for name in sorted(misfits):
        warn(
            f"the noise of {name} has another shape than stated, so the formal errors may be too small; "
            "name it in noise_spectra"
        )


def band_edges(layout: Layout, name: str) -> Floats:
    """The ends of the bands, in Hz, in which the noise of the observations `name` is estimated."""
    whitener = layout.whiteners[name]
    edges = [0.5 / whitener.interval]
    if name in layout.problem.noise_spectra or _is_mixed(layout, name):
        count = (
            layout.problem.tracking[name]
            .observations.window(layout.problem.start, layout.problem.duration)
            .values.size
        )
        narrowest = max(_LEAST_COUNT / count * edges[0], 3 / layout.arcs[0].duration)
        while (lower := edges[-1] - max(0.3 * edges[-1], narrowest)) > _LOWEST_EDGE + narrowest / 2:
            edges.append(lower)
    return np.array([_LOWEST_EDGE if len(edges) > 1 else 0.0, *edges[::-1]])


@dataclass(frozen=True, eq=False)
class Findings:
    """An arc's `evidence`, but for what the common parameters absorb of the probes `pulled` back to them."""

    evidence: Evidence
    probes: list[tuple[Component, float]]  # each with its weight in its component's trace
    pulled: Floats

    def completed(self, covariance: Floats) -> Evidence:
        """The evidence, given the common parameters' covariance."""
        evidence = {component: numbers.copy() for component, numbers in self.evidence.items()}
        shares = np.sum(self.pulled @ covariance * self.pulled, axis=1)
        for (component, weight), share in zip(self.probes, shares, strict=True):
            evidence[component][2] += weight * share
        return evidence


def gather(elimination: Elimination, residuals: dict[str, Floats], offset: Floats) -> Findings:
    """From an arc's final residuals and parameters."""
    equations, model = elimination.equations, elimination.equations.linearisation.model
    layout, rng, height = model.layout, np.random.default_rng(model.arc.number), len(elimination.top)
    evidence: Evidence = defaultdict(lambda: np.zeros(3))
    probes: list[tuple[Component, float, Floats]] = []

    def probe_rows(component: Component, rows: Flags | slice) -> None:
        evidence[component][2] += np.sum(elimination.basis[rows] ** 2)
        for _ in range(_PROBES if layout.common else 0):
            vector = np.zeros(len(elimination.basis))
            vector[rows] = rng.choice([-1.0, 1.0], len(vector[rows]))
            probes.append((component, 1 / _PROBES, vector))

    for name, window in model.data.items():
        whitener, accepted, edges = layout.whiteners[name], equations.accepted[name], band_edges(layout, name)
        white = whitener.whiten(window.seconds, accepted, residuals[name])
        if len(edges) == 2:
            evidence[name, 0][:2] = np.sum(white**2), white.size
            probe_rows(
                (name, 0), np.append(equations.members[name], np.zeros(len(elimination.basis) - height, bool))
            )
            continue
        place = np.arange(1, len(white) + 1)[:, None] / (len(white) + 1)
        taper = np.sin(np.pi / 2 * np.minimum(8 * np.minimum(place, 1 - place), 1)) ** 2  # Tukey's window
        powers = np.sum(fft.dct(white * taper, axis=0, norm="ortho") ** 2, axis=1) / np.mean(taper**2)
        bands = np.searchsorted(edges, (np.arange(len(white)) + 0.5) / len(white) * edges[-1]) - 1
        for band in np.unique(bands[bands >= 0]).tolist():
            count = np.sum(bands == band) * white.shape[1]
            evidence[name, band][:2] = powers[bands == band].sum(), count
            repeats = 2 if count > 200 else _PROBES
            for _ in range(repeats):
                wave = _wave(whitener, window.seconds, white.shape[1], edges[band : band + 2], rng)
                wave *= taper[np.maximum(np.cumsum(accepted) - 1, 0)]  # as the band sees the residuals
                series = {
                    other: wave if other == name else np.zeros(r.shape) for other, r in residuals.items()
                }
                vector = np.append(
                    weighted(equations.blocks, series), np.zeros(len(elimination.basis) - height)
                )
                weight = count / repeats / np.sum(whitener.whiten(window.seconds, accepted, wave) ** 2)
                evidence[name, band][2] += weight * np.sum((vector @ elimination.basis) ** 2)
                probes.append(((name, band), weight, vector))

    row = height
    for label, misfit in model.arc.anchors.misfits(offset):
        evidence[label, 0][:2] += np.array([misfit @ misfit, len(misfit)])
        probe_rows((label, 0), slice(row, row + len(misfit)))
        row += len(misfit)
    if not layout.common:
        return Findings(dict(evidence), [], np.zeros((0, 0)))
    pulled = elimination.pull_back(elimination.project(np.column_stack([probe[2] for probe in probes])))
    return Findings(dict(evidence), [probe[:2] for probe in probes], pulled)


def _wave(
    whitener: Whitener, seconds: Floats, columns: int, edges: Floats, rng: np.random.Generator
) -> Floats:
    """Noise of the whitener's spectrum within a band, at the epochs."""
    slots = whitener.slots(seconds)
    size = fft.next_fast_len(int(max(2 * slots[-1] + 2, 4 / (whitener.interval * (edges[1] - edges[0])))))
    frequency = fft.rfftfreq(size, whitener.interval)
    inside = (frequency > edges[0]) & (frequency <= edges[1])
    spectrum = np.zeros((len(frequency), columns), dtype=complex)
    phases = np.exp(2j * np.pi * rng.random((inside.sum(), columns)))
    spectrum[inside] = phases * whitener.model.asd(frequency[inside], whitener.interval)[:, None]
    return np.asarray(fft.irfft(spectrum, size, axis=0)[slots])


def _smoothed(logarithms: Floats, redundancy: Floats) -> Floats:
    """Neighbouring bands' factors drawn towards a power law, the more the less each is known.

    A band's weights also depend on its neighbours' factors, so without this they could drift apart in turn.
    """
    bends = np.diff(np.eye(len(logarithms)), 2, axis=0) / _BEND
    return np.asarray(np.linalg.solve(np.diag(2 * redundancy) + bends.T @ bends, 2 * redundancy * logarithms))


@dataclass
class Weighting:
    """The factors on the stated sigmas so far, and the layout that they started from."""

    stated: Layout
    factors: dict[Component, float] = field(default_factory=dict)
    rounds: int = 0

    @property
    def variance_factors(self) -> dict[str, float]:
        """By observation name or prior, the factor on its sigmas; spectra are left out."""
        spectra = self.stated.problem.noise_spectra
        return {label: factor for (label, _), factor in self.factors.items() if label not in spectra}

    def revise(self, layout: Layout, arcs: Iterable[Evidence], common: Floats, covariance: Floats) -> bool:
        """Find better factors; false if the weights of `layout` stand."""
        totals: Evidence = defaultdict(lambda: np.zeros(3))
        for component, numbers in (item for evidence in arcs for item in evidence.items()):
            totals[component] += numbers
        misfits = layout.anchors.misfits(common - layout.anchors.start)
        for (label, misfit), trace in zip(misfits, layout.anchors.traces(covariance), strict=True):
            totals[label, 0] += np.array([misfit @ misfit, len(misfit), trace])
        revised, redundancy, problem = {}, {}, layout.problem
        for component, (squares, count, absorbed) in _pooled(layout, totals).items():
            is_spectral = component[0] in problem.noise_spectra
            # A component that the parameters absorb whole says nothing of its variance.
            if is_spectral or (problem.variance_components and count - absorbed > 2):
                redundancy[component] = max(count - absorbed, 0.02 * count)
                before = self.factors.setdefault(component, 1.0)
                lowest = 1e-3 * before if is_spectral else _SMALLEST_FACTOR
                revised[component] = float(max(before * np.sqrt(squares / redundancy[component]), lowest))
        for name in problem.noise_spectra:
            bands = sorted(component for component in revised if component[0] == name)
            smooth = _smoothed(
                np.log([revised[band] for band in bands]), np.array([redundancy[band] for band in bands])
            )
            revised.update(zip(bands, np.exp(smooth).tolist(), strict=True))
        unsettled = {
            component[0]
            for component, factor in revised.items()
            if abs(np.log(factor / self.factors[component])) > max(0.02, 0.5 / np.sqrt(redundancy[component]))
        }
        self.rounds += 1
        if unsettled and self.rounds == MOST_ROUNDS:
            warn(f"the weights of {listing(sorted(unsettled))} still change after {MOST_ROUNDS} rounds")
        if not unsettled or self.rounds == MOST_ROUNDS:
            _check_shapes(layout, totals)
            for name in layout.whiteners.keys() - set(problem.noise_spectra):  # only the last weights count
                layout.whiteners[name].check()
            return False
        self.factors |= revised
        return True

    def layout(self) -> Layout:
        """The layout under the present factors."""
        stated, whiteners, priors = self.stated, {}, self.variance_factors
        for name, whitener in stated.whiteners.items():
            edges = band_edges(stated, name)
            centres = np.sqrt(np.maximum(edges[:-1], edges[1] / 2) * edges[1:])
            known = [
                (centres[band], factor)
                for (label, band), factor in sorted(self.factors.items())
                if label == name
            ]
            if len(known) > 1:
                # Slower noise is absorbed by the states, unseen, and from there spoils the fit at twice a
                # revolution. So the spectrum is taken to rise below the lowest band, as real ones do.
                slope = np.log(known[1][1] / known[0][1]) / np.log(known[1][0] / known[0][0])
                known.insert(0, (known[0][0] / 100, known[0][1] * 0.01 ** np.clip(slope, -2, -1)))
            if _is_mixed(stated, name) and isinstance(whitener.model, LinkNoise):
                both = priors.get(name, 1.0), priors.get(_ACCELEROMETERS, 1.0)
                whitener = Whitener(
                    replace(whitener.model, factors=both), whitener.interval, whitener.span, quiet=True
                )
            elif known:
                model = CorrectedNoise(whitener.model, *map(tuple, np.transpose(known).tolist()))
                whitener = Whitener(model, whitener.interval, whitener.span, quiet=True)
            whiteners[name] = whitener
        priors |= dict.fromkeys(_slow_noise(stated), priors.get(_ACCELEROMETERS, 1.0))
        arcs = [replace(arc, anchors=arc.anchors.scaled(priors)) for arc in stated.arcs]
        return replace(stated, whiteners=whiteners, arcs=arcs, anchors=stated.anchors.scaled(priors))
