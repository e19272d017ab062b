"""Log-distance path loss, fitted to the links that a survey measured.

Each pair of places gives one point: its distance d, and its loss L = output + antenna gain − RSSI,
averaged over the two directions. With x = 10 log10 d, and sums taken about the means,

    n      = (Sxy + w n0) / (Sxx + w)                 the exponent
    L(d)   = mean L + n (x − mean x)                  the median loss
    σ²     = Σ (L − L(d))² / (N − 2)                  the shadowing, from N points

This is least squares with a normal prior on n (ridge regression). A few points at similar distances
say little about the exponent, so it is pulled towards n0 = 3. The weight w = 49 is the square of a
typical shadowing of 7 dB, over a prior deviation of 1 in the exponent. With fewer than ten points,
σ is taken as at least that typical figure.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from planner import phrases
from planner.site.model.link import FITTED, FittedEnvironment, LossPoint, MeasuredLink
from planner.site.model.node import Node
from planner.site.model.site import Point, Settings, Sink
from planner.site.positions.geometry import points_m
from planner.tables.entry import Entry
from planner.tables.sections import Report

FEWEST_POINTS = 3
ENOUGH_POINTS = 10
"""On three surveys, ten points predicted the rest within about 1 dB of a fit to them all."""
_USUAL_EXPONENT = 3.0
_TYPICAL_SHADOWING_DB = 7.0
_PRIOR_WEIGHT = _TYPICAL_SHADOWING_DB**2
_EXPONENT_RANGE = (1.0, 8.0)
_SHORTEST_M = 0.5
"""Points that are closer than this stand in one place, as far as a survey can tell."""


def fit_path_loss(points: Sequence[LossPoint]) -> FittedEnvironment:
    """Fit at least `FEWEST_POINTS` points. The loss is given at a round distance among them."""
    distance_m, loss_db = np.array(points).T
    x = 10 * np.log10(distance_m)
    x_offset = x - x.mean()
    loss_offset_db = loss_db - loss_db.mean()
    pulled = x_offset @ loss_offset_db + _PRIOR_WEIGHT * _USUAL_EXPONENT
    exponent = np.clip(pulled / (x_offset @ x_offset + _PRIOR_WEIGHT), *_EXPONENT_RANGE)
    residual_db = loss_offset_db - exponent * x_offset
    shadowing_db = math.sqrt(residual_db @ residual_db / (len(points) - 2))
    if len(points) < ENOUGH_POINTS:
        # A few points can lie on a line by chance.
        shadowing_db = max(shadowing_db, _TYPICAL_SHADOWING_DB)
    reference_decade = round(x.mean() / 10)
    return FittedEnvironment.model_construct(
        preset=FITTED,
        loss_db=float(loss_db.mean() + exponent * (10 * reference_decade - x.mean())),
        distance_m=10.0**reference_decade,
        exponent=float(exponent),
        shadowing_db=shadowing_db,
        band=None,
        points=tuple(points),
    )


def with_fitted_environment(
    root: Entry,
    settings: Settings,
    nodes: Sequence[Node],
    sinks: Sequence[Sink],
    links: Sequence[MeasuredLink],
    report: Report,
) -> Settings:
    """Return the settings with the fit in place of `environment: fitted`, if they ask for one."""
    model = settings.power_model
    if not (model.environment and model.environment.preset == FITTED):
        return settings
    at = root["power_model"].at("environment")
    points = _loss_points(settings, nodes, sinks, links)
    have = f"the site has {phrases.count(len(points), 'link')} with an RSSI and two positions"
    if len(points) < FEWEST_POINTS:
        if report.errors:
            # A faulty link or node has been left out, so this count may not be the site's.
            return settings
        remedy = (
            f"Under links, give the rssi of about {ENOUGH_POINTS} links, as in "
            "{from: gate, to: sink, rssi: -97 dBm}. Or name a preset: 'packplan radios' lists them."
        )
        report.error(
            f"the path loss cannot be fitted: {have}, and needs {FEWEST_POINTS}", remedy, at
        )
        return settings
    if len(points) < ENOUGH_POINTS:
        remedy = f"Measure about {ENOUGH_POINTS} links, both short and long."
        report.warn(f"the fitted path loss is rough, as {have}", remedy, at)
    fit = fit_path_loss(points)
    report.notes.append(f"Path loss: {fit.description}")
    return settings.model_copy(
        update={"power_model": model.model_copy(update={"environment": fit})}
    )


def _loss_points(
    settings: Settings, nodes: Sequence[Node], sinks: Sequence[Sink], links: Sequence[MeasuredLink]
) -> list[LossPoint]:
    """Return a point for each pair of places between which a level was measured."""
    places: list[Point] = [*nodes, *sinks]
    placed = [index for index, place in enumerate(places) if place.is_placed]
    # A site that mixes metres with degrees has been reported.
    if len({places[index].lat_deg is None for index in placed}) != 1:
        return []
    position_m = dict(zip(placed, points_m([places[index] for index in placed]), strict=True))

    losses_db = defaultdict(list)
    for link in links:
        one, other = sorted((link.sender, link.receiver))
        if link.rssi_dbm is None or one not in position_m or other not in position_m:
            continue
        # A sink is taken to send as its node does. Nodes come before sinks, so `one` is that node.
        node = link.sender if link.sender < len(nodes) else one
        radio = settings.radio_of(nodes[node]) if node < len(nodes) else settings.power_model.radio
        losses_db[one, other].append(radio.set_output_dbm + radio.antenna_gain_db - link.rssi_dbm)

    points = [
        LossPoint(math.dist(position_m[one], position_m[other]), fmean(both_ways_db))
        for (one, other), both_ways_db in losses_db.items()
    ]
    return [point for point in points if point.distance_m >= _SHORTEST_M]
