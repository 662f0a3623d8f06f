"""A type checker sees every keyword."""

from pathlib import Path

import pytest

import spstarch

PUBLIC = [
    "ML_Adjusted",
    "ML_Direct",
    "ML_Transform",
    "GMM_STARCH",
    "ML_STGARCH",
    "Study",
    "Volatility_Local",
    "arch_test",
]


def test_a_misspelt_keyword_is_flagged_before_the_program_runs(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(spstarch.__file__).parents[1])
    calls = [
        f'spstarch.{name}([], {word}="log")'
        for name in PUBLIC
        for word in ("returns", "retruns")
    ]
    (program := tmp_path / "program.py").write_text(
        "\n".join(["import spstarch", *calls])
    )
    errors = [
        line for line in api.run([str(program)])[0].splitlines() if "error:" in line
    ]
    assert len(errors) == len(PUBLIC)
    assert all('Unexpected keyword argument "retruns"' in line for line in errors)
