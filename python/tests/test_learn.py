"""`learn`, from files, frames and arrays."""

import re

import control
import numpy as np
import pandas as pd
import pytest
from conftest import OVEN, TUTORIAL, command, output_of

import slq

A, B = np.array([[0.9, 0.2], [0, 0.7]]), np.array([[0], [0.5]])


def run_of(seed, steps=300):
    random, x = np.random.default_rng(seed), np.zeros((steps, 2))
    u = random.normal(size=steps)
    for k in range(steps - 1):
        x[k + 1] = A @ x[k] + B[:, 0] * u[k] + 0.01 * random.normal(size=2)
    return pd.DataFrame({"x1": x[:, 0], "x2": x[:, 1], "u1": u})


LOG = run_of(0)
X, U = LOG[["x1", "x2"]].to_numpy(), LOG["u1"].to_numpy()
COLUMNS = {"states": ["x1", "x2"], "inputs": "u1"}


@pytest.fixture(scope="module")
def oven():
    return slq.learn(OVEN, outputs="T", inputs="heater", time="time", **TUTORIAL)


def test_the_tutorial_gives_the_commands_result_and_holds_the_true_oven(oven):
    flags = "--outputs T --inputs heater --time time --integral --max-sensitivity 1.6 --setpoint 60 --limits 0:100"
    assert oven.details == command("slq", "learn", OVEN, *flags.split())
    assert oven.margins.sensitivity == oven.details["margins"]["sensitivity"] <= 1.6
    plant = control.ss(control.c2d(control.tf(0.8, np.convolve([120, 1], [15, 1])), 1))
    x, inputs = np.zeros(2), [30.0] * 20
    oven.controller.start(46, 30)
    for _ in range(1500):
        y = 46 + plant.C @ x
        inputs.append(oven.controller.step(y)[0])
        x = plant.A @ x + plant.B[:, 0] * (inputs[-21] - 30)
    assert y == pytest.approx(60, abs=1e-3)


def test_a_frame_and_arrays_give_the_gain_of_the_file(oven):
    frame = pd.read_csv(OVEN, skiprows=[1])
    stamped = frame.set_index(pd.Timestamp("2024-03-31 01:50", tz="Europe/Berlin") + pd.to_timedelta(frame.time, "s"))
    for result in [
        slq.learn(frame, outputs="T", inputs="heater", time="time", **TUTORIAL),
        slq.learn(stamped, outputs="T", inputs="heater", **TUTORIAL),
        slq.learn(outputs=frame["T"].tolist(), inputs=frame.heater.to_numpy(int), sample_time=1, **TUTORIAL),
    ]:
        np.testing.assert_array_equal(result.gain, oven.gain)
        assert result.model.dt == 1


@pytest.mark.parametrize(
    "arguments",
    [
        {"states": X, "inputs": U},
        {"states": np.asfortranarray(X), "inputs": U[:-1, None]},
        {"states": X.T, "inputs": U[None], "time": 0.1 * np.arange(300)},
        {"states": LOG[["x1", "x2"]], "inputs": LOG.u1, "trial": ["first"] * 300},
        {"log": LOG.assign(note='a "line"\nbreak'), "states": "x1, x2", "inputs": ["u1"]},
        {"log": LOG.to_dict("list"), **COLUMNS},
        {"log": LOG.to_records(), **COLUMNS},
        {
            "log": LOG.astype("Float64").set_index(pd.to_timedelta(LOG.index, "ms")),
            "states": LOG.columns[:2],
            "inputs": "u1",
        },
        {"log": LOG.set_index(pd.date_range("2024-01-01", periods=300, freq="10ms")), **COLUMNS},
        {"log": LOG.set_axis([2, 1, 0], axis=1), "states": [2, 1], "inputs": 0},
        {"log": LOG.set_axis(["a,b", "1-2", "u;v"], axis=1), "states": ["a,b", "1-2"], "inputs": "u;v"},
    ],
)
def test_any_form_of_a_log_gives_least_squares_and_dlqr(arguments):
    fit = np.linalg.lstsq(np.column_stack([X, U])[:-1], X[1:])[0].T
    gain = -control.dlqr(fit[:, :2], fit[:, 2:], [[2, 1], [1, 2]], 0.5)[0]
    result = slq.learn(**arguments, q=[[2, 1], [1, 2]], r=0.5, method="nominal", no_offset=True)
    np.testing.assert_allclose(result.gain, gain, rtol=1e-6)


def test_several_logs_and_a_second_one_are_as_for_the_command(tmp_path):
    frames = [run_of(seed) for seed in range(3)]
    files = [tmp_path / f"{seed}.csv" for seed in range(3)]
    for frame, file in zip(frames, files, strict=True):
        frame.to_csv(file, index=False)
    flags = ["--states", "x1,x2", "--inputs", "u1", "--setpoint", "1,_", "--certify", 0.9, "--validate", files[2]]
    theirs, options = command("slq", "learn", *files[:2], *flags), {"setpoint": [1, None], "certify": 0.9}
    for logs in (frames, files):
        result = slq.learn(logs[:2], **COLUMNS, validate=logs[2], **options)
        assert result.details == theirs and result.q_function is None
    second = frames[2][["x1", "x2"]].to_numpy(), frames[2].u1.to_numpy()
    assert "second_log" in slq.learn(states=X, inputs=U, validate=second).details["validation"]


def test_every_flag_of_the_commands_is_a_keyword():
    for name, kind, others in [
        ("design", slq._options.DesignOptions, ()),
        ("learn", slq._options.LearnOptions, slq._options.SIGNALS),
    ]:
        text = output_of("slq", name, "-h")
        flags = set(re.findall(r"^ {6}(--[a-z-]+)", text, re.MULTILINE)) - {"--json"}
        assert flags == set(map(slq._options.flag, [*kind.__annotations__, *others]))


def test_a_nan_is_a_missing_value_with_a_warning_that_says_where():
    x = X.copy()
    x[17, 1] = np.nan
    with pytest.warns(slq.DesignWarning) as caught:
        result = slq.learn(states=x, inputs=U)
    assert result.warnings == [str(warning.message) for warning in caught]
    assert result.warnings[0].startswith("states[17, 1] is NaN") and "row 17" in result.warnings[1]
    assert result.details["dropped_transitions"] == 2


def test_an_export_never_replaces_the_log(tmp_path):
    LOG.to_json(log := tmp_path / "log.json", orient="records", lines=True)
    result, before = slq.learn(log, **COLUMNS), log.read_bytes()
    with pytest.raises(slq.InputError, match="log.json"):
        result.export(log)
    assert log.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"states": X, "inputs": U[:100]}, ValueError, "inputs has 100 samples, but states has 300"),
        ({"states": X[None], "inputs": U}, ValueError, r"states .* \(1, 300, 2\)"),
        ({"states": X, "inputs": np.where(U == U[5], np.inf, U)}, ValueError, r"inputs\[5\] is infinite"),
        ({"states": [], "inputs": []}, ValueError, "states must be an array"),
        ({"states": X, "outputs": X, "inputs": U}, ValueError, "not both"),
        ({"states": X, "inputs": U, "q": [1, 2, 3]}, ValueError, "`q` has 3 numbers"),
        ({"states": X, "inputs": U, "limits": (0, 1, 2)}, ValueError, "limits must be a pair"),
        ({"states": X, "inputs": U, "setpoint": [np.nan, 1]}, ValueError, "setpoint is NaN"),
        ({"states": X, "inputs": U, "lags": 2}, ValueError, "`lags` cannot be used with `states`"),
        ({"states": X, "inputs": U, "Q": 1}, TypeError, "did you mean 'q'"),
        ({"states": X[:3], "inputs": U[:3]}, slq.InsufficientDataError, "transitions"),
        (COLUMNS, ValueError, "states names columns, but there is no log"),
        ({"log": X, "states": [0, 1], "inputs": 2}, ValueError, "Give plain arrays with no log"),
        ({"log": LOG, "states": "x3", "inputs": "u1"}, ValueError, "states must name .* 'x1', 'x2', 'u1', not 'x3'"),
        ({"log": LOG, "states": X, "inputs": "u1"}, ValueError, "states must name"),
        (
            {"log": LOG.assign(x2=LOG.x2.astype(object).where(LOG.index != 7, "high")), **COLUMNS},
            ValueError,
            "row 7, column .?x2",
        ),
        ({"log": LOG[:0], **COLUMNS}, ValueError, "log has no rows"),
        ({"log": "nowhere.csv", **COLUMNS}, FileNotFoundError, "nowhere.csv"),
        ({"log": OVEN, "outputs": "P", "inputs": "heater"}, ValueError, "oven.csv.*P"),
    ],
)
def test_an_error_has_its_kind_and_names_the_cause(arguments, kind, message):
    with pytest.raises(kind, match=message):
        slq.learn(**arguments)
