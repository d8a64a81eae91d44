"""The manual says what the product does: its commands run, and what it quotes is what seid prints."""

import ast
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import seid
from seid.cli import build_parsers

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = sorted(path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md"))
NUMBER = r"\d+(?:\.\d+)?"
REAL_FILES = {  # what the manual calls them
    "milan": "days/milan-2013-095",
    "roof.ubx": "days/galway-2018-277/base-20181004-1452.ubx.gz",
    "download.zip": "days/galway-2018-277/osi_gnss_download_20181005055005.zip",
}


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def block(page, language):
    return text(page).split(f"```{language}\n")[1].partition("```")[0]


def examples(page, real=False):
    """The commands in sh blocks, on simulated or on real files, each with the output that is shown after it."""
    found = []
    for lines, shown in re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", text(page), re.DOTALL):
        commands = [shlex.split(line, comments=True) for line in lines.replace("\\\n", "").splitlines()]
        found += [(words[1:], shown if words is commands[-1] else "") for words in commands if words[:1] == ["seid"]]
    return [one for one in found if real == any(word.partition("/")[0] in REAL_FILES for word in one[0])]


def table(page, first_heading):
    """The cells of a table, by the first of each row."""
    lines = text(page).partition(f"\n| {first_heading} |")[2].partition("\n\n")[0].splitlines()[2:]
    rows = [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]
    return {row[0]: row[1:] for row in rows}


@pytest.fixture
def follow(tmp_path, monkeypatch, run):
    """Runs examples as a reader would, in a copy of the checkout's folders with the tutorial's weather file."""
    for name in ("data", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("out"))
    (tmp_path / "weather.csv").write_text(block("tutorial.md", "csv"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)

    def call(found):
        for words, shown in found:
            result = run(*words)
            assert result.status == 0, (words, result.err)
            for line in shown.splitlines():
                assert re.search(".*".join(map(re.escape, line.split("…"))), result.out + result.err), line

    return call


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page) and page != "tutorial.md"])
@pytest.mark.slow
def test_a_pages_commands(follow, page):
    follow(examples(page))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, real=True)])
def test_a_pages_commands_on_real_files(follow, real_data, page):
    for name, path in REAL_FILES.items():
        Path(name).symlink_to(real_data / path)
    follow(examples(page, real=True))


@pytest.mark.slow
def test_the_tutorial_and_its_figures(follow):
    follow(examples("tutorial.md"))
    rows = table("tutorial.md", "simulated, at 13:55")
    assert len(rows) == 2
    for folder, (source, *shown) in rows.items():
        last = pd.read_csv(f"{folder}/iwv.csv").iloc[-1]
        assert last["level_source"] == source
        found = last[["iwv_kg_m2", "sigma_iwv_kg_m2", "ztd_difference_mm"]].tolist()
        assert found == pytest.approx([float(cell.replace("−", "-")) for cell in shown], abs=0.15)
    assert pd.read_csv("out/truth/stations.csv")["rms_mm"][0] < 3


def test_commands_on_the_readers_own_files_are_well_formed():
    commands = [line for page in PAGES for line in re.findall(r"^    seid (.*)", text(page), re.MULTILINE)]
    assert len(commands) > 5
    for line in commands:
        command, *words = shlex.split(line, comments=True)
        assert build_parsers()[1][command].parse_known_args(words)[1] == [], line


def test_every_flag_in_the_manual_exists():
    known = {flag for one in build_parsers()[1].values() for action in one._actions for flag in action.option_strings}
    named = {flag for page in PAGES for flag in re.findall(r"`(--[a-z][a-z-]*)", text(page))}
    named |= {f"--{key}" for key in tomllib.loads(block("tutorial.md", "toml"))["run"] if key != "logs"}
    assert named - known - {"--version"} == set()


def test_every_quoted_message_is_in_the_source():
    def wording(node):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        return "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)

    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "seid").rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant | ast.JoinedStr))
    source = "\n".join(map(wording, nodes))
    quotes = re.findall(r"^> (.+)", text("warnings.md"), re.MULTILINE)
    assert len(quotes) > 20
    assert [one for one in quotes if not re.search(".*".join(map(re.escape, one.split("…"))), source)] == []


def test_the_costs_of_a_site_follow_from_the_measured_errors():
    measured, derived = table("accuracy.md", "spacing"), table("site.md", "cost (kg/m²) at a spacing of")
    assert list(derived) == list(measured) == ["quiet", "disturbed"]
    for activity, cells in derived.items():
        for cell, errors in zip(cells, measured[activity], strict=True):
            limits = [0] * ("under" in cell) + [float(one) for one in re.findall(NUMBER, cell)] + [float("inf")]
            assert limits[0] <= float(errors.split()[0]) * 0.6 / 6.5 <= limits[1], (activity, cell)


def test_the_api_reference_has_every_public_name_with_its_source():
    entries = dict(re.findall(r"^- \[`(\w+)`\]\(\.\./(\S+)\)", text("api.md"), re.MULTILINE))
    public = {name: getattr(seid, name) for name in seid.__all__ if name != "__version__"}
    assert entries == {name: f"{thing.__module__.replace('.', '/')}.py" for name, thing in public.items()}
    assert [name for name, thing in public.items() if not inspect.getdoc(thing)] == []


def test_a_broken_link_or_anchor_fails_the_build(peer, tmp_path):
    peer("mkdocs")
    shutil.copytree(DOCS / "theme", tmp_path / "docs" / "theme")
    settings = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    (tmp_path / "mkdocs.yml").write_text(re.sub(r"(?ms)^(nav|plugins):.*?(\n\n|\Z)", "", settings), encoding="utf-8")
    (tmp_path / "there.toml").write_text("")
    (tmp_path / "docs" / "index.md").write_text("# Top\n[a](#top) [b](../there.toml) [c](#lost) [d](../gone.py)")
    done = subprocess.run([sys.executable, "-m", "mkdocs", "build"], cwd=tmp_path, capture_output=True, text=True)
    complaints = [line for line in done.stderr.splitlines() if line.startswith("WARNING")]
    assert done.returncode == 1
    assert [name for line in complaints for name in ("gone.py", "#lost", "#top", "there") if f"{name}'" in line] == [
        "gone.py",
        "#lost",
    ]
    assert len(complaints) == 2
