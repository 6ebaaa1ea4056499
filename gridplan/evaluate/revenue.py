"""A design's bills and returns, under the user's tariff or the one that covers its cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridplan.arrays import Floats
from gridplan.economics.cashflow import Ledger, discount_factors, once, present_value
from gridplan.economics.tariffs import monthly_bills, returns
from gridplan.errors import InputError, choices, refuse_all
from gridplan.inputs.project import Inputs
from gridplan.model.summary import TariffFigures

_CHARGES = {"fixed_per_month", "per_kwh", "lifeline_per_kwh", "per_kw_month"}


class Use(NamedTuple):
    """By consumer."""

    consumer_class: NDArray[np.str_]
    peak_w: Floats
    hourly_wh: Floats  # on a mean day of the first year


def check_tariff(inputs: Inputs) -> None:
    """Refuse a tariff that is incomplete, or names a class that the catalog lacks."""
    tariff, known = inputs.settings.tariff, [row.id for row in inputs.catalog.classes]
    if tariff.lifeline_per_kwh and not (tariff.lifeline_kwh and (tariff.per_kwh or tariff.blocks)):
        raise InputError(
            "tariff.lifeline_per_kwh needs lifeline_kwh, and per_kwh for the energy beyond it."
        )
    unknown = [name for name in tariff.class_factors if name not in known]
    refuse_all("tariff.class_factors", [f"'{n}' is no class. {choices(n, known)}" for n in unknown])


def tariff_account(
    inputs: Inputs, use: Use, ledger: Ledger, served_kwh: Floats
) -> tuple[TariffFigures, dict[str, Floats]]:
    """The figures of `tariff` in `summary.json`, and the columns of `revenue.csv`."""
    tariff, rate = inputs.settings.tariff, inputs.settings.economics.discount_rate
    consumers, cost = len(use.peak_w), ledger.total
    metered_kwh, paid = served_kwh * (1 - tariff.stolen_share), 1 - tariff.unpaid_share
    fees = once(tariff.connection_fee * consumers, ledger.years)
    to_recover = max(present_value(cost - fees, rate), 0)

    is_given = bool(tariff.blocks) or any(getattr(tariff, name) for name in _CHARGES)
    if not is_given:
        tariff = tariff.model_copy(update={"per_kwh": 1.0})
    shares = use.hourly_wh / use.hourly_wh.sum() / 12
    factors = np.array([tariff.class_factors.get(name, 1) for name in use.consumer_class.tolist()])
    peak_kw = use.peak_w / 1000
    bills = factors * [monthly_bills(tariff, shares * kwh, peak_kw) for kwh in metered_kwh]
    bills[0] = 0
    worth = present_value(12 * paid * bills.sum(axis=1), rate)
    covering = to_recover / worth if worth else None
    bills *= 1 if is_given else covering or 0

    revenue = 12 * paid * bills.sum(axis=1) + fees
    net = revenue - cost
    flat_price = to_recover / max(paid * present_value(metered_kwh, rate), 1e-9)
    figures: TariffFigures = {
        "basis": "as given" if is_given else "the price that covers the cost",
        "covering_per_kwh": flat_price if is_given or covering is None else covering,
        "covering_factor": covering if is_given or covering is None else 1.0,
        "revenue_per_user_month": revenue[1] / 12 / consumers,
        **returns(net, rate),
        "grant_per_connection": round(max(-present_value(net, rate), 0) / consumers, 2),
        "bills": [
            {
                "class": name,
                "consumers": int(np.count_nonzero(own := use.consumer_class == name)),
                "kwh_per_month": shares[own].sum(axis=1).mean() * metered_kwh[1],
                "per_month": bills[1, own].mean(),
            }
            for name in dict.fromkeys(use.consumer_class.tolist())
        ],
    }
    balance = (net * discount_factors(rate, ledger.years)).cumsum()
    columns = {"metered_kwh": metered_kwh, "revenue": revenue, "cost": cost, "net": net}
    return figures, columns | {"cumulative_npv": balance}
