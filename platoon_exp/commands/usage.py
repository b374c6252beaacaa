"""The answers to --help and --version. They load nothing that is slow."""

from textwrap import fill

from platoon_exp.results.settings import CONF

_HELP = """\
platoon_exp: experiments in truck platooning across competing fleets.

  python -m platoon_exp n_trucks=2500 strategy=pareto                 one run
  python -m platoon_exp -m strategy=single,pareto "seed=range(5)"     every combination
  python -m platoon_exp experiment=smoke                              a quick trial

Main options. The first value is the default.
{options}

Other commands, each with --help:
  python -m platoon_exp.report [FOLDER ...]   compare saved runs
  python -m platoon_exp.ui                    open MLflow
  python -m platoon_exp.track [FOLDER ...]    load saved runs into MLflow
  python -m platoon_exp.repeat RUN [key=...]  simulate a saved run again
  python -m platoon_exp.network FILE --out DIR
                                              write a network as tables, with a map

Results go to runs/. docs/reference/config.md explains each setting.
--cfg job prints every setting and runs nothing. See also --hydra-help and --version."""

_OPTIONS = {
    "strategy": ("pareto", "who waits for whom"),
    "n_trucks": ("500", "how many trips are drawn at random; change seed for other trips"),
    "network": ("sweden", "for your own roads: network=file network.path=FILE"),
    "demand": (
        "uniform",
        "with demand.path=FILE, od reads a table of flows between zones, and trips reads a table "
        "of single trips",
    ),
    "assumptions": (
        "paper",
        "the paper's are optimistic; realistic adds a cost for stops, a size limit, a smaller saving "
        "and slowing",
    ),
    "drivers": ("none", "drivers' breaks and rests"),
    "stops.usd": ("0", "the cost of leaving the motorway for a wait"),
    "slowing": ("none", "whether a truck may slow so that another can catch up"),
    "travel": ("exact", "whether driving times vary by chance"),
    "placement": ("none", "choose the hubs; placement.count sets how many"),
    "partners": (
        "false",
        "true also works out what each fleet earns alone, and what it gains from the others",
    ),
    "solver": ("cbc", "same optimum; fast is the quickest"),
    "resume": ("false", "true skips the runs that have already finished"),
    "experiment": ("", "ready-made studies"),
}


def usage() -> str:
    lines = []
    for key, (default, meaning) in _OPTIONS.items():
        others = sorted({path.stem for path in (CONF / key).glob("*.yaml")} - {default})
        values = ", ".join(filter(None, [default, *others]))
        text = f"{key + '=':13}{values}  ({meaning})"
        lines.append(fill(text, 88, initial_indent="  ", subsequent_indent=" " * 15))
    return _HELP.format(options="\n".join(lines))


def version() -> str:
    from importlib import metadata

    try:
        return f"platoon_exp {metadata.version('platoon_exp')}"
    except metadata.PackageNotFoundError:
        return "platoon_exp, not installed"
