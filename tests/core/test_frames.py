"""Every frame that is returned can be saved, whatever its periods and ids."""

import io
import json
import pickle

import cftime
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

import spstarch

N, T = 16, 40
Y = 1e-5 * np.random.default_rng(1).normal(size=(N, T))
Y[:4, 20:30] *= 8
CELLS = [shapely.box(i % 4, i // 4, i % 4 + 1, i // 4 + 1) for i in range(N)]
# The repair of this spike leaves a line beside the square.
CELLS[0] = shapely.Polygon([(0, 0), (-1, -1), (0, 0), (1, 0), (1, 1), (0, 1)])
MONTHS = pd.date_range("2001", periods=T, freq="MS")
NAMES = [f"Новосибирский муниципальный округ имени {i}" for i in range(N)]
HOURS = pd.date_range("2021-03-27", periods=T, freq="h", tz="Europe/Berlin")
MODEL_MONTHS = [cftime.Datetime360Day(d.year, d.month, 1) for d in MONTHS]
MIXED = [i if i % 2 else f"a{i}" for i in range(N)]
# The first two go through every method, and the others through the map alone.
LABELS = [
    (spstarch.Study, MONTHS.to_period("M"), [divmod(i, 4) for i in range(N)]),
    (spstarch.Study, MODEL_MONTHS, MIXED),
    (spstarch.Volatility_Local, MONTHS, NAMES),
    (spstarch.Volatility_Local, HOURS, range(100, 100 + N)),
    (spstarch.Volatility_Local, MONTHS.date, NAMES),
    (spstarch.Volatility_Local, pd.to_timedelta(range(T), "h"), NAMES),
]


def attributes(*fronts):
    return {
        f"{type(each).__name__}.{name}": getattr(each, name)
        for each in fronts
        for name in dir(each)
        if not name.startswith("_")
    }


def results_of(front, periods, ids):
    """Every attribute, and what the methods return."""
    ids = pd.Index(list(ids), name="id", tupleize_cols=False)
    shapes = gpd.GeoSeries(CELLS, ids, crs=3857)
    study = front(pd.DataFrame(Y, ids, periods), w=shapes)
    if front is spstarch.Volatility_Local:
        return attributes(study) | {"map": study.to_frame()}
    test = study.garch.backtest(2, rivals="ewma", progress=False)
    return attributes(study, study.local, study.garch, study.log_arch, test) | {
        "map": study.local.to_frame(),
        "map of the last period": study.local.to_frame().iloc[T - 1 :: T],
        "fit": study.log_arch.to_frame(),
        "forecast": study.garch.forecast(2),
        "response": study.log_arch.impulse_response(ids[0], 2),
        "impacts": study.log_arch.impacts(),
        "impacts by unit": study.log_arch.impacts(by_unit=True),
        "diagnostics": study.garch.diagnostics(),
        "simulation": spstarch.simulate(study.w, 5, seed=0).to_frame(),
    }


def copies_of(frame, folder):
    """The frame as it comes back from each format."""
    yield pd.read_csv(io.StringIO(frame.to_csv()))
    frame.to_parquet(folder / "a.parquet")
    yield pd.read_parquet(folder / "a.parquet")
    if isinstance(frame, gpd.GeoDataFrame):
        features = json.loads(frame.to_json())["features"]
        yield pd.DataFrame([each["properties"] for each in features])
        for name in ("a.gpkg", "a.geojson", "a.shp"):
            frame.to_file(folder / name)
            yield gpd.read_file(folder / name)
    else:
        assert len(json.loads(frame.to_json())) == frame.shape[1]
        yield pd.DataFrame(json.loads(frame.to_json(orient="values")))


@pytest.mark.filterwarnings(
    "ignore:Column names", "ignore:Normalized", "ignore:Non-conf"
)
@pytest.mark.parametrize("labels", LABELS)
def test_every_frame_comes_back_from_every_format(labels, tmp_path):
    found = results_of(*labels)
    frames = {k: v for k, v in found.items() if isinstance(v, pd.DataFrame) and v.size}
    assert "Volatility_Local.spells" in frames
    for name, frame in frames.items():
        numbers = frame.select_dtypes("float").dropna(axis="columns").T.to_numpy()
        for copy in copies_of(frame, tmp_path):
            assert len(copy) == len(frame), name
            assert "date" not in copy or copy["date"].notna().all(), name
            stored = copy.select_dtypes("number").to_numpy(float).T
            for column in numbers[np.isfinite(numbers).all(axis=1)]:
                is_close = np.isclose(stored, column, rtol=1e-6, atol=1e-14)
                assert is_close.all(axis=1).any(), name


@pytest.fixture(scope="module")
def local():
    shapes = gpd.GeoSeries(CELLS, NAMES, crs=3857)
    return spstarch.Volatility_Local(pd.DataFrame(Y, NAMES, MONTHS), w=shapes)


def test_a_list_of_places_is_whole_or_says_what_it_lacks(local, tmp_path):
    spells = local.spells.copy()
    spells.at[1, "units"] = NAMES[:5]
    spells.to_file(tmp_path / "a.gpkg")
    with pytest.warns(spstarch.DataWarning, match="5 places names only 3"):
        spells.to_file(tmp_path / "a.shp")
    whole, short = (gpd.read_file(tmp_path / n).iloc[0] for n in ("a.gpkg", "a.shp"))
    assert whole["units"].split(", ") == NAMES[:5]
    assert short["units"] == ", ".join(NAMES[:3]) + " and 2 more"
    assert whole.geometry.geom_type == "Polygon" and whole.geometry.bounds[:2] == (0, 0)


def test_labels_stay_as_they_were_given_until_they_are_saved(local):
    assert local.spells["start"].dtype == MONTHS.dtype
    first = json.loads(local.to_frame().to_json())["features"][0]["properties"]
    assert (first["unit"], first["period"]) == (NAMES[0], "2001-01-01")


def test_a_pickled_frame_opens_without_spstarch(local):
    for frame in (local.volatility, local.to_frame()):
        assert b"spstarch" not in (stored := pickle.dumps(frame))
        assert_allclose(pickle.loads(stored).iloc[:, 0], frame.iloc[:, 0])
