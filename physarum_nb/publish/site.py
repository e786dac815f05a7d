"""Stage the executed notebooks, run Jupyter Book, and swap the new site in."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from . import BuildError, contents
from .deprecations import STRICT
from .folder import exclusive, scratch
from .notebooks import Job, read, tool
from .parameters import declared, fixed_scale
from .schedule import run_all
from .sources import SOURCES


def _jobs(root: Path, pages: list[Path], scale: str, parameters: dict[str, str]) -> list[Job]:
    jobs, unused = [], set(parameters)
    for page in (page for page in pages if page.suffix == ".ipynb"):
        notebook, name = read(root / page), page.as_posix()
        known = declared(notebook)
        given = {k: v for k, v in (parameters | {"scale": scale}).items() if k in known}
        unused -= set(given)
        if (own := fixed_scale(notebook)) not in (None, scale):
            print(
                f'Warning: {name} sets scale = "{own}" itself, so it does not run at the {scale} '
                "scale. Move that line to the first cell that is tagged `parameters`.",
                file=sys.stderr,
            )
        jobs.append(Job(name, root / page, root / "_build" / "executed" / scale / page, given))
    if unused:
        raise BuildError(f"No notebook has a parameter named {', '.join(sorted(unused))}.")
    return jobs


def _copy_sources(root: Path, pages: list[Path], stage: Path) -> None:
    """`book`, and whatever else holds a page, with the pictures and data that lie beside it."""
    for folder in {"book"} | {page.parts[0] for page in pages if len(page.parts) > 1}:
        shutil.copytree(root / folder, stage / folder, ignore=shutil.ignore_patterns(".*"))
    if any(len(page.parts) == 1 for page in pages):
        for file in root.glob("[!.]*"):
            if file.is_file():
                shutil.copyfile(file, stage / file.name)
    shutil.copyfile(root / "_toc.yml", stage / "_toc.yml")


def _configuration(root: Path, repository: str | None, branch: str) -> contents.Settings:
    config = contents.load(root / "_config.yml")
    config.setdefault("execute", {})["execute_notebooks"] = "off"
    if repository:
        url = repository.removesuffix("/").removesuffix(".git")
        if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url):
            raise BuildError(
                f"--repository {repository} must look like https://github.com/OWNER/NAME: "
                "Colab opens notebooks from GitHub only."
            )
        if not (root / "pyproject.toml").exists():
            note = f"readers will install physarum-nb from {url}, but {root} does not hold it."
            print(f"Warning: {note} Publish from a fork of its repository.", file=sys.stderr)
        config["repository"] = {"url": url, "branch": branch}
        config.setdefault("html", {})["use_repository_button"] = True
        config["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }
    return config


def _refuse_failed_checks(jobs: list[Job]) -> None:
    """A chapter that takes its parameters for changed only notes a failed check, and goes on."""
    if notes := [f"{job.name}: {note}" for job in jobs for note in job.failed_checks()]:
        raise BuildError("\n".join([f"With {STRICT} set, no check may fail.", *notes]))


def _stage(
    root: Path, pages: list[Path], jobs: list[Job], config: contents.Settings, stage: Path
) -> None:
    """Lay out the book as Jupyter Book is to read it, with the notebooks executed."""
    _copy_sources(root, pages, stage)
    # Jupyter Book's own search for unlisted pages fails under a folder such as "a [1]".
    strays = contents.unlisted(stage, pages)
    if not config.get("only_build_toc_files"):
        strays = [name for name in strays if not name.startswith("book/")]
    config["exclude_patterns"] = [*(config.get("exclude_patterns") or ()), *strays]
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    for job in jobs:
        shutil.copyfile(job.result, stage / job.name)


def _run_jupyter_book(root: Path, jobs: list[Job], stage: Path) -> None:
    print("jupyter-book: running", flush=True)
    command = tool("jupyter_book.cli.main", "main")
    command += ["build", str(stage), "-W", "-n", "--keep-going", "-q"]
    outcome = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    report = (outcome.stdout + outcome.stderr).replace(str(stage), str(root))
    if outcome.returncode:
        if "stderr was found" in report:  # Jupyter Book does not say what it found.
            report += "".join(job.warnings() for job in jobs)
        raise BuildError(f"jupyter-book failed:\n{report}")
    for line in dict.fromkeys(report.splitlines()):
        if line.startswith("Warning: "):  # Our extension's, which stop no build.
            print(line, file=sys.stderr)


def build(
    root: Path,
    scale: str,
    parameters: dict[str, str],
    repository: str | None,
    branch: str,
    at_once: int | None,
    time_limit: float,
) -> Path:
    """Build the book in `root` into `root/_build/html`, which a failure leaves as it was."""
    root = root.resolve()
    if missing := [name for name in SOURCES if not (root / name).exists()]:
        raise BuildError(
            f"{root} holds no book: {', '.join(missing)} not found. "
            "`physarum-nb copy DIR` puts the sources in DIR."
        )
    config = _configuration(root, repository, branch)
    contents.pages(root, config)  # A faulty table of contents is refused before any waiting.
    with exclusive(root), scratch(root) as folder:
        pages = contents.pages(root, config)
        jobs = _jobs(root, pages, scale, parameters)
        run_all(jobs, folder / "running", at_once, time_limit)
        if os.environ.get(STRICT) and not parameters:
            _refuse_failed_checks(jobs)
        stage, site = folder / "sources", root / "_build" / "html"
        _stage(root, pages, jobs, config, stage)
        _run_jupyter_book(root, jobs, stage)
        if site.exists():
            site.rename(folder / "previous")
        (stage / "_build" / "html").rename(site)
    return site
