"""`python -m experiments`."""

import sys

from experiments.benchmark.command import benchmark
from experiments.papers import commands
from experiments.papers.flow import flow
from experiments.studies import plans, roads
from experiments.studies.shaking import shaking
from pori.cli.console import new_app, run_app
from pori.cli.groups import command
from pori.cli.waiting import waiting_shown

app = new_app("Regenerate the papers' tables and figures, or run the benchmark.")
command(app, commands.tables)
command(app, commands.appendices, "probabilities")
command(app, commands.zdd_times)
command(app, commands.bfs_times)
command(app, commands.redraw)
command(app, roads.roads)
command(app, flow)
command(app, plans.plans)
command(app, shaking)
command(app, benchmark)

if __name__ == "__main__":
    if len(sys.argv) == 1 or (sys.argv[1].startswith("-") and sys.argv[1] not in ("-h", "--help")):
        sys.argv.insert(1, "tables")
    with waiting_shown():
        run_app(app, "python -m experiments")
