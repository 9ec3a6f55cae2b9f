"""Hold forecasts against what came next on real records: python -m benchmarks.backtest [FOLDER] [--each]

Without a folder of CSV records, it replays Musa's ten systems, as times and by day.

  cover      the share of outcomes inside the 90% interval; low and high are the shares below and above it
  score      the mean log probability of the outcome, with a floor of -20; higher is better
  shocks     the share of outcomes that were given less than one chance in a million
  stated     the cuts at which the faults left were stated; refuted, those whose upper limit was later passed
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd

import bayesrel as br
from bayesrel.analysis.backtesting import Backtest
from bayesrel.analysis.backtesting.replay import Forecaster
from bayesrel.analysis.backtesting.scoring import measures
from bayesrel.data.records import Record, require_record

CLASSICAL = ("Homogeneous", "GoelOkumoto", "DelayedS", "MusaOkumoto", "PowerLaw")
FORECASTERS: dict[str, Forecaster] = {
    "the default": br.analyse,
    "the five classical curves alone": partial(br.analyse, models=[getattr(br.models, name)() for name in CLASSICAL]),
}


def bundled_records() -> dict[str, Record]:
    sets = {name: br.datasets.load(name) for name in br.datasets.names() if name.startswith("musa_")}
    return {name: data for name, data in sets.items() if not isinstance(data, br.Fleet)}


def records_in(folder: Path) -> dict[str, Record]:
    records = {}
    for path in sorted(folder.glob("*.csv")):
        try:
            records[path.stem] = require_record(br.read(path))
        except br.BayesrelError as error:
            print(f"{path.name} is left out. {error}")
    return records


def replayed(forecaster: Forecaster, records: Mapping[str, Record]) -> dict[str, Backtest]:
    """The backtest of each record. Whatever gave no forecast is printed."""
    results = {}
    for name, data in records.items():
        try:
            results[name] = br.backtest(forecaster, data, progress=False)
        except br.BayesrelError as error:
            print(f"{name} is left out. {error}")
            continue
        for cut, why in results[name].failures.items():
            print(f"{name} has no forecast from {cut:g}. {why}")
    return results


def table(results: Mapping[str, Backtest], *, guess: bool = False, each: bool = False) -> pd.DataFrame:
    """The measures of the model, or of the plain guess: in all, by kind, by horizon, and perhaps for each record."""
    forecasts = defaultdict(list)
    refutations = defaultdict(list)
    for name, result in results.items():
        groups = [(0, "all"), (1, "times" if isinstance(result.data, br.FailureTimes) else "counts")]
        if each:
            groups.append((3, name))
        for trial in result.trials:
            for group in [*groups, (2, f"horizon {trial.horizon:g}")]:
                forecasts[group].append(trial.guess if guess else trial.forecast)
        for group in groups:
            refutations[group] += [claim.refuted for claim in result.claims]
    order = sorted(forecasts)
    rows = pd.DataFrame([measures(forecasts[group]) for group in order], index=[label for _, label in order])
    if guess:
        return rows
    return rows.assign(
        refuted=pd.array([sum(refutations[group]) if group in refutations else None for group in order], "Int64"),
        stated=pd.array([len(refutations[group]) if group in refutations else None for group in order], "Int64"),
    )


def show(title: str, rows: pd.DataFrame) -> None:
    print(f"{title}\n{rows.round(3).astype(object).where(rows.notna(), '').to_string()}\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of CSV records")
    parser.add_argument("--each", action="store_true", help="add a row for each record")
    options = parser.parse_args()
    records = records_in(options.folder) if options.folder else bundled_records()
    for title, forecaster in FORECASTERS.items():
        results = replayed(forecaster, records)
        if not results:
            parser.error(f"{options.folder} holds no CSV record that can be replayed.")
        if forecaster is br.analyse:
            show("the plain guess: the recent rate goes on", table(results, guess=True, each=options.each))
        show(title, table(results, each=options.each))


if __name__ == "__main__":
    main()
