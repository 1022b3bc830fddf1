"""`combine` against dense least squares on the observation equations themselves."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import geodynpy
from geodynpy import ComputationError, GeodynWarning, InputError
from geodynpy.estimation import Normals
from geodynpy.estimation.solution import Constraint
from geodynpy.formats import netcdf
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand

FIELD = geodynpy.load_field("EGM2008", degree=5)
BAND = DegreeBand(2, 5)
START = Epoch.parse("2021-07-01T00:00:00 GPS")
SIGMA = 1e-10
SCALE = Constraint("prior on scale", ("scale",), np.ones(1), np.array([0.5 * SIGMA]))


class Data:
    """Observations of the coefficients of FIELD up to `degree` and of `more`, whose a-priori value is 1."""

    def __init__(self, seed, degree=5, count=300, noise=1.0, more=()):
        self.rng, self.band, self.path = np.random.default_rng(seed), DegreeBand(2, degree), f"{seed}.nc"
        self.names = (*self.band.names, *more)
        self.apriori = np.append(FIELD.vector(self.band), np.ones(len(more)))
        self.design = (self.rng.normal(size=(count, len(self.names))) + 0.7) / SIGMA / np.sqrt(count)
        self.observed = noise * self.rng.normal(size=count)  # less what the a-priori values give

    def store(self, field=FIELD, factors=1.0, offsets=0.0, **recorded):
        """As normals about a random point, of the parameters `factors * x + offsets`."""
        values = self.apriori + 30 * SIGMA * self.rng.normal(size=len(self.names))
        residuals, design = self.observed - self.design @ (values - self.apriori), self.design / factors
        sums = design.T @ design, design.T @ residuals, residuals @ residuals, len(residuals), 0
        normals = Normals(self.names, factors * values + offsets, *sums, constraints=())
        apriori = factors * self.apriori + offsets
        netcdf.write_normals(replace(normals, apriori=apriori, **recorded), field, self.band, self.path)
        return self.path


def dense(data, weights, *, drop=(), own=(), priors=()):
    """By name, the change from the a-priori and its sigma. `priors` are (name, change, sigma)."""
    blocks = [[(n, k) if n in own else n for n in each.names] for k, each in enumerate(data)]
    names = [n for n in dict.fromkeys(n for block in blocks for n in block) if n not in drop]
    rows, sides = [], []
    for each, block, weight in zip(data, blocks, weights, strict=True):
        rows.append(np.sqrt(weight) * each.design @ [[n == m for m in names] for n in block])
        sides.append(np.sqrt(weight) * each.observed)
    rows += [np.array([[name == m for m in names]]) / sigma for name, _, sigma in priors]
    sides += [[change / sigma] for _, change, sigma in priors]
    inverse = np.linalg.pinv(np.vstack(rows))
    changes = inverse @ np.concatenate(sides)
    return dict(zip(names, zip(changes, np.linalg.norm(inverse, axis=1), strict=True), strict=True))


def assert_agrees(result, expected):
    common = result.solution.common
    solved = {common.names[i]: i for i in np.flatnonzero(common.sigmas)}
    assert solved.keys() == {name for name in expected if isinstance(name, str)}
    apriori = dict(zip(BAND.names, FIELD.vector(BAND), strict=True))
    for name, i in solved.items():
        change, sigma = expected[name]
        assert common.values[i] - apriori.get(name, 1.0) == pytest.approx(change, abs=1e-4 * sigma), name
        assert common.sigmas[i] == pytest.approx(sigma, rel=1e-7, abs=0), name


def test_degrees_points_and_weights_stack_as_their_observations_do():
    data, weights = [Data(1, 3), Data(2), Data(3, 4, more=["bias"])], [1.0, 0.25, 2.0]
    result = geodynpy.combine([each.store() for each in data], weights=weights)
    expected = dense(data, weights)
    assert_agrees(result, expected)
    for each, weight, own in zip(data, weights, result.summary["sources"], strict=True):
        residuals = each.observed - each.design @ [expected[name][0] for name in each.names]
        assert own["weighted_rms"] ** 2 * own["redundancy"] == pytest.approx(weight * residuals @ residuals)
    assert sum(own["contribution"] for own in result.summary["sources"]) == pytest.approx(1)


def test_gm_radius_and_tide_system_are_converted():
    data, gm, radius = [Data(1), Data(2)], FIELD.gm * 1.01, FIELD.radius * 0.97
    factors = (0.97 ** -BAND.indices()[0]) / 1.01
    offsets = np.where(np.arange(len(BAND)) == 0, 4.4228e-8 * -0.31460 * 0.30190, 0)  # IERS 2010, 6.2.2
    other = FIELD.convert(tide_system="zero_tide").convert(gm=gm, radius=radius)
    result = geodynpy.combine([data[0].store(), data[1].store(other, factors, factors * offsets)])
    assert_agrees(result, dense(data, [1, 1]))


def test_truncated_fixed_and_eliminated_under_a_prior():
    data, weights = [Data(1, more=["scale"]), Data(2, more=["scale"])], [1.0, 4.0 / 3]
    result = geodynpy.combine(
        [each.store(constraints=(SCALE,)) for each in data],
        weights=weights,
        max_degree=4,
        fix="[CS](3,1)",
        eliminate=["C(2,0)", "sc*"],
        prior={"kaula": 1e-9, "min_degree": 4},
        truth=FIELD,
    )
    priors = [(name, 0.0, 1e-9 / 16) for name in DegreeBand(4, 4).names]
    priors += [(("scale", k), 0.0, SCALE.spread[0] / np.sqrt(weights[k])) for k in (0, 1)]
    drop = ["C(3,1)", "S(3,1)", *DegreeBand(5, 5).names]
    expected = dense(data, weights, drop=drop, own=["C(2,0)", "scale"], priors=priors)
    assert_agrees(result, expected)
    for k, source in enumerate(result.summary["sources"]):
        for name, apriori in (("C(2,0)", FIELD.cosine[2, 0]), ("scale", 1.0)):
            own = source["eliminated"][name]
            assert own["value"] - apriori == pytest.approx(expected[name, k][0], abs=1e-4 * SIGMA)
            assert own["sigma"] == pytest.approx(expected[name, k][1], rel=1e-7, abs=0)
    assert result.solution.field.cosine[3, 1] == FIELD.cosine[3, 1]
    scores = [change / sigma for name, (change, sigma) in expected.items() if isinstance(name, str)]
    assert result.summary["geoid"]["mean_squared_score"] == pytest.approx(np.mean(np.square(scores)), 1e-4)


def test_a_shared_prior_counts_once_and_kaula_may_draw_to_zero():
    data = [Data(1, more=["scale"]), Data(2, more=["scale"])]
    paths = [each.store(constraints=(SCALE,)) for each in data]
    result = geodynpy.combine(paths, prior={"kaula": 1e-5, "towards": "zero", "min_degree": 3})
    band = DegreeBand(3, 5)
    priors = zip(band.names, -FIELD.vector(band), 1e-5 / band.indices()[0] ** 2, strict=True)
    assert_agrees(result, dense(data, [1, 1], priors=[*priors, ("scale", 0.0, SCALE.spread[0])]))


def test_variance_components_recover_planted_factors():
    noises = [1.0, 5.0, 0.2]
    data = [Data(k, count=count, noise=noises[k]) for k, count in enumerate([900, 2000, 60])]
    result = geodynpy.combine([each.store() for each in data], weights="estimate")
    weights = [own["weight"] for own in result.summary["sources"]]
    expected = dense(data, weights)
    assert_agrees(result, expected)
    inverse = np.linalg.inv(
        sum(w * each.design.T @ each.design for w, each in zip(weights, data, strict=True))
    )
    for each, weight, noise in zip(data, weights, noises, strict=True):
        redundancy = len(each.design) - weight * np.trace(each.design @ inverse @ each.design.T)
        residuals = each.observed - each.design @ [expected[name][0] for name in each.names]
        assert weight == pytest.approx(redundancy / (residuals @ residuals), rel=2e-3)
        assert weight * noise**2 == pytest.approx(1, abs=3 * np.sqrt(2 / redundancy))


def test_what_cannot_be_made_right_is_said():
    low, high = Data(1, 3), Data(2)
    with pytest.warns(GeodynWarning, match=r"1.nc held C\(4,0\)"):
        result = geodynpy.combine([low.store(FIELD.to_degree(3)), high.store()])
    omitted = FIELD.radius * np.linalg.norm(FIELD.vector(DegreeBand(4, 5)))
    assert result.summary["sources"][0]["held_rms_m"] == pytest.approx(omitted, rel=1e-3)
    with pytest.warns(GeodynWarning, match="over twice"):
        geodynpy.combine([Data(3, noise=3).store()])
    with pytest.warns(GeodynWarning, match="records no priors"):
        geodynpy.combine([Data(3, more=["scale"]).store(constraints=None)])
    wider = replace(SCALE, spread=2 * SCALE.spread)
    with pytest.warns(GeodynWarning, match="priors on scale differ"):
        geodynpy.combine(
            [Data(k, more=["scale"]).store(constraints=(c,)) for k, c in enumerate([SCALE, wider])]
        )


def test_parameters_of_other_times_are_not_merged_silently():
    spans = [(START + k * 86400, START + (k + 1) * 86400) for k in (0, 1)]
    paths = [Data(k, more=["pole.x.1", "C(2,0).rate"]).store(span=spans[k]) for k in (0, 1)]
    with pytest.raises(InputError, match=r"eliminate pole\.\*"):
        geodynpy.combine(paths)
    with pytest.warns(GeodynWarning, match="one epoch"):
        geodynpy.combine(paths, eliminate="pole.*")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "one positive number"),
        ({"weights": [np.nan]}, "one positive number"),
        ({"weights": "vce"}, "estimate"),
        ({"fix": "C(9,0)"}, "matches no parameter"),
        ({"fix": "C(2,*)", "eliminate": "C(2,0)"}, "both"),
        ({"min_degree": 6}, "no parameter is left"),
        ({"prior": {"kuala": 1e-5}}, "kaula"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        geodynpy.combine(Data(1).store(), **options)


def test_undetermined_parameters_are_named():
    data = Data(1, more=["scale", "twin"])
    data.design[:, -1] = data.design[:, -2]
    with pytest.raises(ComputationError, match="undetermined: twin"):
        geodynpy.combine(data.store(), eliminate="scale")
    with pytest.raises(ComputationError, match=r"1.nc does not determine.*(twin|scale)"):
        geodynpy.combine(data.store(), eliminate=["scale", "twin"])


def test_three_matrices_are_held_however_many_the_sources():
    size, paths = 1100, [f"{k}.nc" for k in range(3)]
    names = tuple(f"p{k}" for k in range(size))
    for k, path in enumerate(paths):
        normals = Normals(
            names, np.zeros(size), np.eye(size), np.full(size, k / 9), 9e3, 9000, 0, constraints=()
        )
        netcdf.write_normals(normals, FIELD, None, path)
    combine = geodynpy.combine
    combine(Data(9).store())
    tracemalloc.start()
    combine(paths, weights="estimate", fix="p7", eliminate="p3", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3.6 * 8 * size**2
