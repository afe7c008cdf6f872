"""Paired comparisons, with 95% intervals."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit  # the quantiles of t; scipy.stats would slow each sweep's start


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


def _around(estimate: float, variance: float, df: float) -> Interval:
    half = stdtrit(df, 0.975) * np.sqrt(variance) if df >= 1 else np.nan
    return Interval(estimate, estimate - half, estimate + half)


def _pooled(influence: pd.Series, pairs: pd.DataFrame, estimate: float) -> Interval:
    """The interval of a plain mean over cells, from each data set's influence on its own cell.

    A replicate's sample sizes can share a random network, so they are added up before the variance is taken.
    """
    cells = pairs.groupby(["network", "sample_size"])
    shares = influence / cells["replicate"].transform("size") / cells.ngroups
    by_network = shares.groupby([pairs["network"], pairs["replicate"]]).sum().groupby("network")
    variances, counts = by_network.var() * by_network.size(), by_network.size()
    if counts.min() < 2:
        return Interval(estimate, np.nan, np.nan)
    total = variances.sum()
    return _around(estimate, total, round(total**2 / (variances**2 / (counts - 1)).sum(), 6) if total > 0 else 1)


def _cell_means(pairs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each cell's means, and the same repeated for each row."""
    cells = pairs.groupby(["network", "sample_size"])[["first", "second"]]
    return cells.mean(), cells.transform("mean")


def difference(pairs: pd.DataFrame) -> Interval:
    """First minus second, averaged over the cells (network and sample size). In one cell it is the paired t."""
    means, own = _cell_means(pairs)
    influence = (pairs["first"] - own["first"]) - (pairs["second"] - own["second"])
    return _pooled(influence, pairs, (means["first"] - means["second"]).mean())


def ratio(pairs: pd.DataFrame) -> Interval:
    """The mean of first over the mean of second, as a geometric mean over the cells, by the delta method."""
    means, own = _cell_means(pairs)
    if (means <= 0).any(axis=None):
        return Interval(np.nan, np.nan, np.nan)
    influence = pairs["first"] / own["first"] - pairs["second"] / own["second"]
    return Interval(*np.exp(_pooled(influence, pairs, np.log(means["first"] / means["second"]).mean())))


def compare(metric: str, pairs: pd.DataFrame) -> Interval:
    """Errors compare by ratio, and other metrics by difference."""
    return ratio(pairs) if metric.startswith("mse") else difference(pairs)


def by_cell(pairs: pd.DataFrame, *, as_ratio: bool = False) -> pd.DataFrame:
    """`difference` or `ratio` in each cell on its own: network, sample_size, pairs, estimate, lower and upper."""
    keys, first, second = [pairs["network"], pairs["sample_size"]], pairs["first"], pairs["second"]
    means = pairs[["first", "second"]].groupby(keys, sort=False).mean()
    if as_ratio:
        means = np.log(means.where(means > 0))
        first, second = (side / side.groupby(keys).transform("mean") for side in (first, second))
    gaps = (first - second).groupby(keys, sort=False)
    estimate, half = means["first"] - means["second"], stdtrit(gaps.size() - 1, 0.975) * gaps.sem()
    ends = pd.DataFrame({"estimate": estimate, "lower": estimate - half, "upper": estimate + half})
    return pd.concat([gaps.size().rename("pairs"), np.exp(ends) if as_ratio else ends], axis=1).reset_index()


def mean_across_networks(by_network: pd.Series) -> Interval:
    """The mean of the networks' values, with a t interval that takes them for a sample of networks.

    Their spread holds both the real differences between networks and each one's Monte Carlo error.
    """
    values = by_network.dropna().to_numpy(float)
    with np.errstate(invalid="ignore"):  # an infinite value has no interval
        variance = values.var(ddof=1) / len(values) if len(values) > 1 else np.nan
        return _around(values.mean() if len(values) else np.nan, variance, len(values) - 1)


def across_networks(log_ratios: pd.Series) -> Interval:
    """The same for the geometric mean of the networks' ratios."""
    return Interval(*np.exp(mean_across_networks(log_ratios)))


def log_ratio(own: pd.Series, theirs: pd.Series) -> pd.Series:
    """Equal values have a ratio of 1, even at 0."""
    with np.errstate(divide="ignore"):
        return np.log((own / theirs).mask(own == theirs, 1))
