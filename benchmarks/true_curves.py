"""What the default's caution costs when a curve is true: python -m benchmarks.true_curves

Records are simulated from the curve and replayed by `br.backtest`. Each figure is the log score that the default loses
against the true model's own fit, with its standard error over the records.
"""

import numpy as np
import pandas as pd

import bayesrel as br

RECORDS = 8
# Each model, the name of its scale, and the range of beta times the length of the whole record.
CURVES = [(br.models.GoelOkumoto(), "theta", (1.5, 5)), (br.models.MusaOkumoto(), "alpha", (5, 100))]


def losses(model: br.NHPP, truth: dict[str, float], rng: np.random.Generator) -> pd.Series:
    data = model.simulate(truth, 1, rng)
    right, default = (br.backtest(each, data, progress=False).trials for each in (model, br.analyse))
    differences = [own.forecast.log_score - other.forecast.log_score for own, other in zip(right, default, strict=True)]
    by_horizon = pd.Series(differences, [trial.horizon for trial in right])
    return pd.concat([by_horizon.groupby(level=0).mean(), pd.Series({"all": by_horizon.mean()})])


def main() -> None:
    rng = np.random.default_rng(1)
    for model, scale, (low, high) in CURVES:
        for failures in (60, 400):
            rows = []
            for beta in np.geomspace(low, high, RECORDS):
                unit_count = model.mean_value(1, {scale: 1, "beta": beta})
                rows.append(losses(model, {scale: failures / unit_count, "beta": beta}, rng))
            table = pd.DataFrame(rows)
            figures = [f"{key}: {column.mean():.2f} ({column.sem():.2f})" for key, column in table.items()]
            print(f"{model.name}, about {failures} failures.", *figures, sep="  ", flush=True)


if __name__ == "__main__":
    main()
