"""Once people and other runs touch a journal: no evaluation is lost, and each row of a result is one of them."""

import csv
import errno
import itertools
import os
import random
import re
import signal
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

from cmoead_core import Choice, InputError, Problem, Solver, minimize
from cmoead_core.solve import journal

pytestmark = pytest.mark.filterwarnings("error")
posix = pytest.mark.skipif(os.name == "nt", reason="Windows has neither file modes nor a limit on sizes")
PATH = Path("j.csv")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def model(x, y):
    return {"f": x, "g": 1 - x + y, "stress": 400 * (1 - y)}


def problem(function=model, top=1):
    limits = {"stress": (None, 250)}
    return Problem.from_model(function, {"x": (0, top), "y": (0, 1)}, minimize=["f", "g"], constraints=limits)


def run(function=model, evaluations=12, top=1, **options):
    options = {"population": 6, "seed": 1, "journal": PATH} | options
    return minimize(problem(function, top), "NSGA-II", evaluations=evaluations, **options)


def solver(**options):
    return Solver(problem(None), "NSGA-II", **{"evaluations": 30, "population": 6, "seed": 1} | options)


def measured(points):
    return [point | model(**point) for point in points.to_dict("records")]


def rows_in(path=PATH):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def lines():
    return PATH.read_text(encoding="utf-8").splitlines(True)


def save(text):
    PATH.write_text("".join(text), encoding="utf-8", newline="")


# A row of the result is one measurement


@pytest.mark.parametrize(("first", "second"), [(240, 300), (300, 240)])
def test_a_point_that_is_measured_twice_keeps_its_latest_values_whole(first, second):
    point, asking = {"x": 0.5, "y": 0.5}, solver(journal=PATH)
    both = [
        point | {"f": 1, "g": 2, "stress": first, "sample": "first"},
        point | {"f": 3, "g": 4, "stress": second, "sample": "second"},
    ]
    with pytest.warns(UserWarning, match="1 point is given again.*'x': 0.5"):
        asking.tell(both)
    with pytest.warns(UserWarning, match="1 point is given again"):
        reopened = solver(journal=PATH)
    for result in asking.result(), reopened.result():
        assert result.to_frame().to_dict("records") == ([both[1] | {"violation": 0}] if second < 250 else [])
        assert result.evaluations == 1
    assert [row["sample"] for row in rows_in()] == ["first", "second"]


@pytest.mark.parametrize("algorithm", ["default", "MOEAD-CDP"])
@pytest.mark.parametrize("at_the_end", [False, True])
def test_a_corrected_typo_leaves_the_front_and_costs_no_evaluation(algorithm, at_the_end):
    asking = Solver(problem(None), algorithm, evaluations=12, population=6, seed=1, **settings_for(algorithm))
    first = measured(asking.ask())
    asking.tell([first[0] | {"f": -5, "g": -5, "stress": 99}, *first[1:]])
    while at_the_end and not asking.done:
        asking.tell(measured(asking.ask()))
    assert asking.result().F.tolist() == [[-5, -5]]
    with pytest.warns(UserWarning, match="given again"):
        asking.tell(first[0])
    while not asking.done:
        asking.tell(measured(asking.ask()))
    result = asking.result()
    assert result.success and result.evaluations <= 12
    assert all(
        model(row["x"], row["y"]).items() <= row.items() for row in result.to_frame().to_dict("records")
    )


def settings_for(algorithm):
    return {"surrogate": "never"} if algorithm == "default" else {"neighbours": 3}


def test_a_correction_leaves_the_rest_of_the_batch_waiting():
    asking = solver()
    batch = measured(asking.ask())
    asking.tell(batch[0] | {"f": 9})
    with pytest.warns(UserWarning, match="given again"):
        asking.tell(batch[0])
    assert measured(asking.ask()) == batch[1:]


def test_a_growing_table_may_be_told_whole_each_round():
    asking, table = solver(journal=PATH), []
    while not asking.done:
        table += measured(asking.ask())
        asking.tell([{name: float(f"{value:.10g}") for name, value in row.items()} for row in table])
    assert len(table) == asking.result().evaluations == len(rows_in()) == run(evaluations=30).evaluations


def test_a_batch_that_is_told_again_by_mistake_is_not_counted():
    asking = solver()
    asking.tell(first := measured(asking.ask()))
    asking.ask()
    with pytest.raises(InputError, match="told already"):
        asking.tell(first[: len(asking.ask())])


def test_points_that_are_rounded_to_known_ones_count_so_that_the_run_ends():
    for _ in range(60):
        if (asking := solver(journal=PATH, evaluations=20)).done:
            break
        asking.tell(measured((asking.ask() * 2).round() / 2))
    assert asking.done and asking.result().evaluations == 20 <= len(rows_in())


def test_a_noisy_function_that_is_called_twice_at_a_point_gives_rows_of_one_call():
    calls = itertools.count()
    last = [0]

    def objectives(x):
        last[0] = next(calls)
        return x[0] + last[0], 1 - x[0]

    noisy = Problem(objectives, [(0.5, 0.5)], NonlinearConstraint(lambda x: last[0], 0, 99))
    result = minimize(noisy, "NSGA-II", evaluations=12, population=6, seed=1)
    assert result.to_frame(constraints=True).to_numpy().tolist() == [[0.5, 0.5, 0.5, 0, 0]]


# A journal never loses or alters what it held


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_last_row_that_is_cut_is_reported_and_evaluated_again(end):
    expected = run()
    *whole, last = lines()
    save(cut := [*whole, re.match(r"([^,]*,){4}.", last)[0] + end])
    with pytest.warns(UserWarning, match=f"line {len(cut)} is left out"):
        assert run().to_frame().equals(expected.to_frame())
    assert lines() == [*whole, last] and Path("j.csv.1.bak").read_text(encoding="utf-8") == "".join(cut)


@pytest.mark.parametrize("places", [[5], [5, 9], [-1]])
def test_a_stray_quote_is_refused_with_its_line(places):
    run()
    text = lines()
    for place in places:
        text[place] = text[place].replace(",,run", ',"check this,run')
    save(text)
    with pytest.raises(InputError, match=f"line {places[0] % len(text) + 1}: a quote"):
        run(evaluations=20)
    assert lines() == text


def test_typed_labels_keep_their_characters():
    lots = ["12.10", "12.1", "1E3", "B7"]
    save(
        ["lot,x,y,f,g,stress,heat\n", *(f"{lot},0.{k},0.5,{k},{-k},1,20.50\n" for k, lot in enumerate(lots))]
    )
    for _ in range(2):  # before and after it is rewritten
        asking = solver(journal=PATH)
        front = asking.result().to_frame()
        assert front.lot.tolist() == lots and set(front.heat) == {20.5}
        asking.tell(asking.ask(1).assign(f=9, g=9, stress=0))
    assert [(row["lot"].lstrip("'"), row["heat"]) for row in rows_in()[:4]] == [
        (lot, "20.50") for lot in lots
    ]


def test_text_that_a_spreadsheet_would_convert_is_guarded_and_other_text_is_not():
    risky, safe = (
        ["$5", "5 €", "(3)", "5 AM", "Jan-5", "2024-01-05T10:00Z", "NA"],
        ["A1", "T6", "S235", "May"],
    )
    tariffs = Problem.from_model(None, {"tariff": Choice(risky + safe)}, minimize=["p", "q"])
    told = [{"tariff": one, "p": k, "q": -k} for k, one in enumerate(risky + safe)]
    Solver(tariffs, "NSGA-II", journal=PATH).tell(told)
    assert [row["tariff"] for row in rows_in()] == [f"'{one}" for one in risky] + safe
    assert Solver(tariffs, "NSGA-II", journal=PATH).result().to_frame().tariff.tolist() == risky + safe


def test_numbers_that_a_spreadsheet_cuts_to_three_digits_are_restored_but_an_edit_is_not():
    def small(x, y):
        return {"f": 1e-5 * x, "g": 3e17 * (1 - x + y), "stress": 0}

    expected = run(small)
    save(re.sub(r"[\d.]+e[+-]\d+(?=,)", lambda number: f"{float(number[0]):.2E}", line) for line in lines())
    assert np.array_equal(run(small).F, expected.F)
    text = lines()
    save([text[0], re.sub(r"[\d.]+E-\d+", "-1E-05", text[1]), *text[2:]])
    with pytest.warns(UserWarning, match="1 rows, from line 2, were edited"):
        assert run(small).F[0, 0] == -1e-5


@posix
def test_a_private_journal_and_its_copy_stay_private():
    save(typed := "x,y,f,g,stress\n0.125,0.5,0.125,1.375,200\n")
    PATH.chmod(0o600)
    run()
    copy = Path("j.csv.1.bak")
    assert copy.read_text(encoding="utf-8") == typed
    assert PATH.stat().st_mode & 0o777 == copy.stat().st_mode & 0o777 == 0o600


def test_rows_outside_the_bounds_stay_in_the_file_and_out_of_the_run():
    run(evaluations=24)
    before = pd.read_csv(PATH, dtype=str).drop(columns="_run")
    before.to_csv(PATH, index=False)
    outside = (before.x.astype(float) > 0.5).sum()
    with pytest.warns(UserWarning, match=f"{outside} points are outside the bounds"):
        result = run(evaluations=30, top=0.5)
    assert result.X[:, 0].max() <= 0.5 and result.evaluations == len(rows_in()) - outside <= 30
    assert [row["x"] for row in rows_in()[: len(before)]] == before.x.tolist()


def test_a_told_point_outside_the_bounds_is_recorded_once():
    asking, table = solver(journal=PATH), measured(pd.DataFrame({"x": [-0.002, 0.5, 0.7], "y": 0.5}))
    with pytest.warns(UserWarning, match="1 point is outside the bounds.*-0.002"):
        asking.tell(table[:2])
    asking.tell(table)
    assert asking.result().X[:, 0].tolist() == [0.5, 0.7] and len(rows_in()) == 3


@pytest.mark.parametrize("when", [20, 30])
@pytest.mark.parametrize("mishap", ["older", "deleted", "unreadable"])
def test_a_journal_that_is_saved_over_during_the_run_gets_its_rows_back(mishap, when):
    copies = {}

    def meddle(used, population):
        copies[used] = PATH.read_bytes()
        if used >= when > used - 6:
            PATH.unlink()
            if mishap != "deleted":
                PATH.write_bytes(copies[6] if mishap == "older" else b"Dear diary\n")

    run(evaluations=30, journal="unbroken.csv")
    with pytest.warns(UserWarning, match="put back|cannot be read now"):
        run(evaluations=30, callback=meddle)
    assert PATH.read_bytes() == Path("unbroken.csv").read_bytes()
    assert mishap != "unreadable" or Path("j.csv.1.bak").read_bytes() == b"Dear diary\n"


def test_a_second_run_on_a_journal_is_refused_before_it_evaluates(monkeypatch):
    def second_run(used, population):
        with pytest.raises(InputError, match="another run is writing"):
            run(lambda x, y: 1 / 0, seed=2, evaluations=40)
        with pytest.raises(InputError, match="another run is writing"):
            solver(journal=PATH).tell({"x": 0, "y": 0} | model(0, 0))

    monkeypatch.setattr(journal, "LOCK_WAIT", 0)
    assert run(callback=second_run).evaluations == len(rows_in())
    assert run(seed=2, evaluations=20).evaluations == len(rows_in()) > 12


def test_two_solvers_that_take_turns_keep_each_others_rows():
    one, other = solver(journal=PATH), solver(journal=PATH, seed=2)
    one.tell(measured(one.ask(2)))
    for asking in other, one:
        with pytest.warns(UserWarning, match="gained 2 rows from elsewhere"):
            asking.tell(measured(asking.ask(2)))
    assert len(rows_in()) == 6


@posix
def test_a_tell_that_meets_a_full_disk_records_nothing_and_can_be_repeated():
    import resource

    rows = measured((asking := solver(journal=PATH)).ask())
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (400, before[1]))
    try:
        with pytest.raises(OSError, match=r"j\.csv"):
            asking.tell(rows)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)
    assert asking.result().evaluations == len(rows_in()) == 0
    asking.tell(rows)
    assert asking.result().evaluations == len(rows_in()) == 6


def test_outputs_with_ever_new_names_are_all_kept_with_few_rewrites():
    calls = itertools.count()
    result = run(lambda x, y: model(x, y) | {f"case {next(calls)}": x, "_run": "mine"}, evaluations=60)
    assert len(rows_in()[0]) < 20 and len(list(Path().glob("*.bak"))) <= journal.MOST_WIDENINGS
    assert run(evaluations=60).to_frame().sort_index(axis=1).equals(result.to_frame().sort_index(axis=1))


class Laboratory:
    """A Solver with a journal, people who meddle with both, and a plain record of what must be true."""

    def __init__(self, seed):
        self.random, self.solver = random.Random(seed), None
        self.serial = itertools.count(1)  # in each row's f and g, so that no two measurements are alike
        self.told = []  # every row, in order
        self.dropped = set()  # the serial numbers of rows that were reported as left out
        self.latest = {}  # for each point, the row that the open Solver must hold
        self.opened_in_an_editor, self.saved_over = None, False
        self.reopen()

    def measure(self, point, failed=False):
        number, (x, y) = next(self.serial), (point["x"], point["y"])
        outputs = {
            "f": x + number * 1e-4,
            "g": 1 - x + y + number * 1e-4,
            "stress": self.random.uniform(0, 400),
        }
        return {"x": x, "y": y, **(dict.fromkeys(outputs, np.nan) if failed else outputs), "serial": number}

    def record(self, rows, table=None):
        self.solver.tell(table or rows)
        self.told += rows
        self.latest |= {(row["x"], row["y"]): row for row in rows}
        self.saved_over = False

    def tell(self):
        points = self.solver.ask(self.random.randint(1, 4)).to_dict("records")
        self.record([self.measure(point, failed=self.random.random() < 0.2) for point in points])

    def tell_another(self):
        self.record([self.measure({"x": self.random.random(), "y": self.random.random()})])

    def tell_again(self):
        with pytest.warns(UserWarning, match="given again"):
            self.record([self.measure(self.random.choice(list(self.latest.values())))])

    def tell_the_whole_table(self):
        new = [self.measure(point) for point in self.solver.ask(2).to_dict("records")]
        table = [{name: float(f"{v:.12g}") for name, v in row.items()} for row in self.latest.values()]
        self.record(new, table + new)

    def fail_to_write(self):
        def refuse(*_):
            raise OSError(28, "No space left on device")

        with pytest.MonkeyPatch.context() as patch, pytest.raises(OSError):
            patch.setattr(journal, "SYNC_EVERY", -1)
            patch.setattr(os, "fsync", refuse)
            self.tell_another()

    def open_in_an_editor(self):
        self.opened_in_an_editor = PATH.read_bytes()

    def save_from_the_editor(self):
        if self.opened_in_an_editor:
            PATH.write_bytes(self.opened_in_an_editor)
            self.opened_in_an_editor, self.saved_over = None, True

    def pass_through_a_spreadsheet(self):
        table = pd.read_csv(PATH, sep=self.delimiter(), decimal="," if self.delimiter() == ";" else ".")
        table.to_csv(PATH, sep=";", decimal=",", float_format="%.15g", index=False, encoding="utf-8-sig")

    def cut_the_last_row_between_sessions(self):
        self.tell_another()
        self.solver.close()
        self.solver, self.opened_in_an_editor = None, None
        PATH.write_bytes(PATH.read_bytes()[: -self.random.randint(55, 100)])
        lost = self.told[-1]
        self.dropped.add(lost["serial"])
        del self.latest[lost["x"], lost["y"]]
        with pytest.warns(UserWarning, match="is left out"):
            self.reopen()
        self.tell_another()

    def reopen(self):
        if self.solver is not None:
            self.solver.close()
        self.solver, self.saved_over = solver(journal=PATH, evaluations=500), False
        self.tell_another()

    def delimiter(self):
        return ";" if b";" in PATH.read_bytes() else ","

    def check(self):
        result = self.solver.result()
        assert result.evaluations == len(self.latest)
        feasible = [row for row in self.latest.values() if row["stress"] <= 250]
        assert result.success == bool(feasible)
        for row in result.to_frame().to_dict("records"):
            assert row == self.latest[row["x"], row["y"]] | {"violation": 0}
        if not self.saved_over:  # which is mended by the next write
            on_file = pd.read_csv(PATH, sep=self.delimiter(), dtype=str).serial
            expected = [row["serial"] for row in self.told if row["serial"] not in self.dropped]
            assert [float(number.replace(",", ".")) for number in on_file] == expected


@pytest.mark.parametrize("seed", [0, 1, 2, 13])
def test_whatever_is_done_every_evaluation_is_on_file_and_the_front_holds_told_rows(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lab = Laboratory(seed)
        steps = [
            *(
                lab.tell,
                lab.tell,
                lab.tell_another,
                lab.tell_again,
                lab.tell_the_whole_table,
                lab.fail_to_write,
            ),
            *(lab.open_in_an_editor, lab.save_from_the_editor, lab.pass_through_a_spreadsheet),
            *(lab.cut_the_last_row_between_sessions, lab.reopen),
        ]
        for step in lab.random.sample(steps * 4, len(steps) * 4):
            step()
            lab.check()


@posix
@pytest.mark.parametrize("refusal", ["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def test_on_a_disk_without_locks_a_journal_goes_on_with_one_warning(monkeypatch, refusal):
    def flock(*_):
        raise OSError(getattr(errno, refusal), "no locks")

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(UserWarning, match=r"j\.csv is on a disk without locks") as caught:
        run()
        with solver(journal=PATH) as later:
            for _ in range(2):
                later.tell(measured(later.ask(1)))
    assert len(caught) == 1 and len(rows_in()) == 14
