"""`python -m experiments flow`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import perf_counter
from typing import Annotated

from experiments.results import Folder, Out, machine, settings_table
from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, split_list, text_option
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.sampling.threads import available_cores


def flow(
    out: Out = Path("results"),
    seeds: Annotated[int, text_option("N", "How many seeds; 10 by default.")] = 10,
    seed: Annotated[int, text_option("K", "The first of them; 1 by default.")] = 1,
    disruptions: Annotated[int, text_option("N", "For each network; 100 by default.")] = 100,
    networks: Annotated[Text, text_option("A,B", "Of SGLD, SGHD, LGLD and LGHD.")] = None,
) -> None:
    """The hardening study of Barker et al.: Tables 2-6, figures, and its conclusion."""
    from experiments.flow import figures, tables
    from experiments.flow.study import SIZES, Trials, run_trial
    from pori.flow.disruption import AREAS

    names = list(dict.fromkeys(split_list((networks or "").upper()))) or list(SIZES)
    if not SIZES.keys() >= set(names):
        raise InputError(f"--networks takes some of {', '.join(SIZES)}, not {networks!r}")
    first, count = whole_number(seed, "--seed", 0), whole_number(seeds, "--seeds", 1, 1000)
    whole_number(disruptions, "--disruptions", 1, 10_000)
    folder, started = Folder(out), perf_counter()
    cases = [(name, first + k) for k in range(count) for name in names]
    trials: Trials = {name: [] for name in names}
    pool = ThreadPoolExecutor(available_cores())
    try:
        with progress_bar("flow") as progress:
            for k, trial in enumerate(
                pool.map(lambda case: run_trial(case[0], case[1], disruptions), cases)
            ):
                trials[cases[k][0]].append(trial)
                progress(k + 1, len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    settings = {"seeds": f"{first} to {first + count - 1}", "disruptions": str(disruptions)}
    settings["seconds for each seed"] = f"{(perf_counter() - started) / count:.1f}"
    folder.table("flow_machine", settings_table(machine() | settings))
    for number, name in enumerate(SIZES, 2):
        if name in trials:
            folder.table(f"flow_table_{number}", tables.tau_table(number, name, trials[name]))
    folder.table("flow_table_6", tables.vulnerability_table(trials), show=True)
    folder.table("flow_resilience", tables.resilience_table(trials))
    folder.table("flow_conclusion", tables.conclusion_table(trials), show=True)
    shown = "LGLD" if "LGLD" in trials else names[0]
    folder.figure("flow_networks", figures.networks(trials))
    folder.figure("flow_disruption", figures.disruption(shown, trials[shown][0]))
    for reading in AREAS:
        folder.figure(f"flow_recovery_{reading}", figures.recovery(trials, reading))
    note(f"the tables and figures are in {folder.path}")
