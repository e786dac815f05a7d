import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import physarum_nb as pn

from_series = pn.Reduced.from_series


def ornstein_uhlenbeck(dt, size=400_000):
    """Exact samples of dc = -c dt + √0.05 dW."""
    kicks = np.random.default_rng(1).normal(0, np.sqrt(0.025 * (1 - np.exp(-2 * dt))), size)
    return lfilter([1], [1, -np.exp(-dt)], kicks)


SERIES = ornstein_uhlenbeck(0.02, 20_000)


def same(one, other):
    assert_array_equal(one.counts, other.counts)
    assert_allclose(one.mu, other.mu, atol=1e-12)


@pytest.mark.parametrize("dt", [0.002, 0.02])
def test_known_coefficients_come_back_per_unit_time(dt):
    line = from_series(ornstein_uhlenbeck(dt), dt)
    known = line.valid
    assert known.sum() > 15
    # A sampling interval biases both by about dt, and a bin's mean c is not quite its centre.
    assert np.all(np.abs(line.mu + line.c)[known] < 4 * line.mu_stderr[known] + 0.02)
    assert np.all(np.abs(line.sigma2 - 0.05)[known] < 4 * line.sigma2_stderr[known] + 0.05 * dt)
    centre = np.abs(line.c) < 0.3
    assert np.polyfit(line.c[centre], line.potential[centre], 2)[0] == pytest.approx(20, rel=0.1)
    assert line.mean_c == pytest.approx(0, abs=0.03)


def test_a_double_well_with_varying_diffusion_comes_back():
    rng, c, dt = np.random.default_rng(1), [np.zeros(200)], 0.01
    for _ in range(5000):
        x = c[-1]
        c.append(x + (x - 4 * x**3) * dt + np.sqrt(0.06 * (1 - x**2) * dt) * rng.normal(size=200))
    line = from_series(np.transpose(c), dt)
    x, known = line.c, line.valid
    assert np.all(np.abs(line.mu - (x - 4 * x**3))[known] < 4 * line.mu_stderr[known] + 0.04)
    assert_allclose(line.sigma2[known], 0.06 * (1 - x[known] ** 2), rtol=0.15)
    assert np.all(line.potential_stderr[known][1:] > 0)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pd.Series,
        pd.DataFrame,
        lambda c: [c],
        lambda c: c[:, None],
        lambda c: pd.Series(c, dtype="Float64"),
        lambda c: pd.Series(c, index=pd.date_range("2020", periods=len(c), freq="20ms", tz="UTC")),
    ],
)
def test_every_container_gives_the_same(form):
    same(from_series(form(SERIES), 0.02), from_series(SERIES, 0.02))


def test_gaps_are_skipped_however_they_are_marked():
    gapped = SERIES.copy()
    gapped[5000:5100] = np.nan
    pieces = from_series([SERIES[:5000], pd.Series(SERIES[5100:])], 0.02)
    assert pieces.counts.sum() == 4999 + 14_899
    with_none = [None if np.isnan(value) else value for value in gapped]
    nullable, dropped = pd.Series(gapped).convert_dtypes(), pd.Series(gapped).dropna()
    for form in (gapped, with_none, nullable, dropped, np.ma.masked_invalid(gapped)):
        same(from_series(form, 0.02), pieces)


def test_thin_bins_are_marked_and_the_potential_does_not_cross_them():
    line = from_series([SERIES / 4 - 0.6, SERIES[:10_000] / 4 + 0.6], 0.02)
    assert_array_equal(line.valid, line.counts >= 50)
    assert np.isnan(line.sigma2[~line.valid]).all()
    assert line.valid[line.c > 0].any()
    assert np.isnan(line.potential[line.c > 0]).all()
    for quantity in ("mean_c", "stationary"):
        with pytest.raises(pn.AccuracyError, match="cannot be weighed"):
            getattr(line, quantity)


@pytest.mark.parametrize("centre", [0, -0.1])
def test_thin_tails_leave_a_single_well_its_mean(centre):
    line = from_series(centre + 1.4 * ornstein_uhlenbeck(0.05, 5000), 0.05)
    assert line.counts[~line.valid].sum() > 0.01 * line.counts.sum()
    assert line.mean_c == pytest.approx(centre, abs=4 * 0.22 * np.sqrt(2 / 250))
    assert np.nansum(line.stationary) * 0.05 == pytest.approx(1, abs=0.05)


def test_thick_tails_leave_the_mean_but_not_the_density():
    line = from_series(SERIES, 0.02, min_count=1000)
    assert line.mean_c == pytest.approx(0, abs=4 * 0.16 * np.sqrt(2 / 400))
    with pytest.warns(pn.AccuracyWarning, match="lacks its tails"):
        line.first_passage_time(0, 0.1)


def test_two_small_wells_are_no_tails_though_they_balance():
    side = SERIES[:800] / 4
    with pytest.raises(pn.AccuracyError, match="cannot be weighed"):
        from_series([SERIES / 4, side - 0.8, 0.8 - side], 0.02).mean_c  # noqa: B018


def test_no_pair_is_lost_between_blocks():
    c = ornstein_uhlenbeck(0.02, 140_000)
    line, pairs = from_series(c, 0.02), pd.Series(np.diff(c)).groupby(c[:-1] // 0.05 + 20)
    assert line.counts.sum() == c.size - 1
    squares = pairs.get_group(20) ** 2 / 0.02
    assert line.counts[20] == len(squares)
    assert line.sigma2_stderr[20] == pytest.approx(squares.sem(), rel=0.01)


@pytest.mark.parametrize(("stamped", "copies"), [(False, 2), (True, 4)])
def test_a_long_recording_needs_few_copies_of_itself(stamped, copies):
    c = ornstein_uhlenbeck(0.02, 10**6)
    times = 0.02 * np.arange(c.size) if stamped else None
    from_series(SERIES, 0.02)  # The first call imports.
    tracemalloc.start()
    from_series(c, 0.02, times=times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < copies * c.nbytes


def test_the_caller_s_arrays_are_only_read():
    c, times = np.append(SERIES, 1.0001), 0.02 * np.arange(SERIES.size + 1)
    c.flags.writeable = times.flags.writeable = False
    same(from_series(c, times=times), from_series(c, 0.02))


def test_a_rounding_error_beyond_one_is_accepted():
    assert from_series([*SERIES, 1 + 1e-7, -1 - 1e-12, 0], 0.02).counts[[0, -1]].tolist() == [1, 1]


def test_coarse_sampling_warns():
    with pytest.warns(pn.AccuracyWarning, match="Sample more often"):
        from_series(ornstein_uhlenbeck(1.0), 1.0)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (100 * SERIES, "another scale"),
        ([*SERIES, np.inf], "another scale"),
        (SERIES[:30], "too short"),
        ([], "too short"),
        ([np.nan] * 500, "too short"),
        (np.zeros(500), "never changes"),
        (["a", "b"], "real numbers"),
        (pd.Series(SERIES)[::-1], "sort the series"),
    ],
)
def test_unusable_data_says_why(data, message):
    with pytest.raises(ValueError, match=message):
        from_series(data, 0.02)


def test_each_row_s_times_keep_their_mask_and_their_type():
    rows, t = SERIES.reshape(2, -1), 0.02 * np.arange(10_000)
    lost = np.arange(10_000) % 100 == 7
    gaps = np.where(lost, np.nan, t)
    same(from_series(rows, times=[np.ma.array(t, mask=lost)] * 2), from_series(rows, times=gaps))
    dates = pd.date_range("2024-03-01", periods=10_000, freq="20ms")
    same(from_series(rows, "20 ms", times=[t, dates.values]), from_series(rows, 0.02))


def test_times_along_a_dimension_that_c_lacks_are_refused():
    c, t = xr.DataArray(SERIES, dims="x"), xr.DataArray(0.02 * np.arange(20_000), dims="t")
    with pytest.raises(ValueError, match=r"times runs along \('t',\).*pass times.values"):
        from_series(c, times=t)
    same(from_series(c, times=t.values), from_series(SERIES, 0.02))
