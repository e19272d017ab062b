"""The report's picture of a fitted path loss: the measured links against the fit."""

from markupsafe import Markup

from planner.bundle.pages.charts import Series, chart
from planner.site.model.link import FittedEnvironment
from planner.site.model.site import Site

_Z_90 = 1.2816
"""Nine in ten normal values lie below this many standard deviations."""


def path_loss_figure(site: Site) -> dict[str, Markup | str] | None:
    """Return the chart and the fit in words, or None if the site's path loss was not fitted."""
    fit = site.power_model.environment
    if not isinstance(fit, FittedEnvironment):
        return None
    ends_m = (min(fit.points).distance_m, max(fit.points).distance_m)
    median = [(length_m, fit.median_loss_db(length_m)) for length_m in ends_m]
    bound = [(length_m, loss_db + _Z_90 * fit.shadowing_db) for length_m, loss_db in median]
    series = [
        Series("Measured links", fit.points, line=False),
        Series("Fit", median, markers=False),
        Series("90% of links are below", bound, markers=False),
    ]
    drawn = chart(series, "Distance (m)", "Path loss (dB)", log_x=True, y_from_zero=False)
    return {"chart": drawn, "description": fit.description}
