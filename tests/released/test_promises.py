"""Programs and files made with the last release keep working.

``record.json`` and the ``saved`` files come from commit caff736.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from libpysal.weights import lat2W

import spstarch
from spstarch.cli import main

HERE = Path(__file__).resolve().parent
ESTIMATORS = ("ML_Transform", "ML_Direct", "GMM_STARCH", "ML_Adjusted")
SAVED = ("saved.gpkg", "saved_table.csv")


def command(*words):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return printed.getvalue()


def arguments(label, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            continue
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{label}({each.name}{default})"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{label}(position {place}: {each.name})"


def write_results(folder):
    states, incomes = map(spstarch.datasets.get_path, ("us48.shp", "usjoin.csv"))
    for name in SAVED:
        command(
            *("fit", states, "--table", incomes, "--unit", "STATE_FIPS"),
            *("--y", "2000..2009", "--returns", "log", "--method", "direct"),
            *("--out", Path(folder) / name, "--overwrite"),
        )


def survey():
    """Every public name, and the numbers that a few ordinary programs get."""
    names, numbers = [], {}
    for module in (spstarch, spstarch.plot, spstarch.datasets):
        for name in module.__all__:
            names.append(label := f"{module.__name__}.{name}")
            if inspect.isfunction(found := getattr(module, name)) or name in ESTIMATORS:
                names += arguments(label, found)
    for verb in ("fit", "simulate"):
        flags = re.findall(r"(?m)(?:^  |, )(--[a-z-]+)", command(verb, "--help"))
        names += [f"spstarch {verb} {flag}" for flag in flags]

    w = lat2W(7, 7, rook=False)
    data = spstarch.simulate(w, 30, rho=0.3, gamma=0.2, beta=[0.5], seed=1)
    numbers["simulate"] = np.asarray(data.y)[:2].ravel()
    incomes = spstarch.datasets.load_us_income()
    growth = {"data": incomes, "unit": "state", "time": "year", "returns": "log"}
    for name in ESTIMATORS:
        estimator = getattr(spstarch, name)
        model = estimator(data.y, data.x, w)
        for attribute in (each for each in dir(model) if not each.startswith("_")):
            names.append(label := f"{name}.{attribute}")
            if inspect.ismethod(found := getattr(model, attribute)):
                names += arguments(label, found)
        plain = estimator(data.y, w=w, windows=(1, 4))
        frames = {
            "output": model.output,
            "impacts": model.impacts(),
            "diagnostics": model.diagnostics(),
            "impulse_response": model.impulse_response(3),
            "to_frame": model.to_frame(),
            "forecast": plain.forecast(2),
            "backtest": plain.backtest(2, progress=False).forecasts,
        }
        names += [f"{name}.{k}[{c!r}]" for k, frame in frames.items() for c in frame]
        numbers[name] = np.r_[model.betas.ravel(), model.std_err, plain.betas.ravel()]
        numbers[f"{name} forecast"] = frames["forecast"]["variance"].to_numpy()[:6]
        if name != "ML_Adjusted":
            numbers[f"{name} on incomes"] = estimator("income", **growth).betas.ravel()
    with tempfile.TemporaryDirectory() as folder:
        write_results(folder)
        for path in Path(folder).glob("saved*"):
            if path.suffix != ".csvt":
                names += [f"--out {path.name}[{c!r}]" for c in spstarch.read_file(path)]
    for name in SAVED:
        stored = pd.DataFrame(spstarch.read_file(HERE / name)).select_dtypes("float")
        numbers[name] = np.r_[stored.shape, stored.sum()]
    return sorted(set(names)), {key: list(map(float, v)) for key, v in numbers.items()}


OLD_NAMES, OLD_NUMBERS = json.loads((HERE / "record.json").read_text())


def test_every_released_name_and_number_is_kept():
    names, numbers = survey()
    assert not set(OLD_NAMES) - set(names)
    for key, old in OLD_NUMBERS.items():
        tolerance = 0.02 if "forecast" in key else 1e-4
        np.testing.assert_allclose(numbers[key], old, tolerance, 1e-6, err_msg=key)
