"""The tables of Tan et al. (2022) and Tan and Ikeda (2024), and exact reference values.

Published times are seconds for C++ programs on a Core i7-8565U. In every table a failure of None
means the network's own probabilities.
"""

from typing import NamedTuple

from paper_networks.catalogue import rows
from pori_shared.errors import InputError


class Times2022(NamedTuple):
    """One cell group of the 2022 paper's Tables I-VIII."""

    table: str
    network: str
    instances: int
    failure: float | None
    sampling: float
    solving: float
    total: float


class Times2024(NamedTuple):
    """One cell group of the 2024 paper's Tables I-VIII. The decrease spans the network's row."""

    table: str
    network: str
    instances: int
    failure: float | None
    zdd: float | None
    bfs: float
    decrease_percent: float | None


def published_probabilities(network: str) -> dict[int, dict[str, float]]:
    """A network's isolation probabilities as the 2022 paper's appendix prints them.

    Parameters
    ----------
    network : str
        The name of one of the paper's nine networks.

    Returns
    -------
    dict of int to dict of str to float
        By number of instances, and then by vertex.

    Raises
    ------
    InputError
        If the paper has no appendix for it.
    """
    found = [row for row in rows("published_probabilities") if row["network"] == network]
    if not found:
        raise InputError(f"the 2022 paper has no appendix for {network!r}")
    return {
        instances: {row["vertex"]: float(row[f"n{instances}"]) for row in found}
        for instances in (100, 1_000, 10_000, 100_000)
    }


def exact_values(network: str, failure: float | None = None) -> dict[str, float]:
    """Exact isolation probabilities, computed independently of this package's methods.

    Parameters
    ----------
    network : str
        The name of one of the 2022 paper's nine networks.
    failure : float, optional
        Every link's failure probability: 0.05, 0.5 or 0.95 for networks 1-6. Leave it out for the
        cities, which have their own.

    Returns
    -------
    dict of str to float
        By vertex.

    Raises
    ------
    InputError
        If there are no values for that network and probability.
    """
    values = {
        row["vertex"]: float(row["isolation"])
        for row in rows("exact")
        if row["network"] == network and _number(row["failure"]) == failure
    }
    if not values:
        raise InputError(f"there are no reference values for {network!r} at failure {failure}")
    return values


def published_times_2022() -> list[Times2022]:
    """The run times of the ZDD method in the 2022 paper's Tables I-VIII.

    Returns
    -------
    list of Times2022
        Named tuples of `table`, `network`, `instances` and `failure`, and the seconds of
        `sampling`, `solving` and their `total`. A city's failure is None.
    """
    return [
        Times2022(*_case(row), float(row["sampling_s"]), float(row["zdd_s"]), float(row["total_s"]))
        for row in rows("published_times_2022")
    ]


def published_times_2024() -> list[Times2024]:
    """The run times of both methods in the 2024 paper's Tables I-VIII.

    Returns
    -------
    list of Times2024
        Named tuples of `table`, `network`, `instances` and `failure`, the seconds of `zdd` and
        `bfs`, and the network's `decrease_percent`. The ZDD has None at a million instances.
    """
    return [
        Times2024(
            *_case(row),
            _number(row["zdd_s"]),
            float(row["bfs_s"]),
            _number(row["network_decrease_percent"]),
        )
        for row in rows("published_times_2024")
    ]


def _case(row: dict[str, str]) -> tuple[str, str, int, float | None]:
    return row["table"], row["network"], int(row["instances"]), _number(row["failure"])


def _number(text: str) -> float | None:
    return None if text in ("", "file") else float(text)


def published_flow_taus() -> dict[tuple[str, str, str], float]:
    """Tables 2-5 of Barker et al. (2015): Kendall's tau by network and pair of measures."""
    return {
        (r["network"], r["row"], r["column"]): float(r["tau"]) for r in rows("published_flow_taus")
    }


def published_vulnerability() -> dict[tuple[str, str], tuple[float, float]]:
    """Their Table 6: mean and maximum percent by network and policy.

    LGHD is left out, because the paper prints the figures of LGLD again in its place.
    """
    found = rows("published_vulnerability")
    return {(r["network"], r["policy"]): (float(r["mean"]), float(r["max"])) for r in found}
