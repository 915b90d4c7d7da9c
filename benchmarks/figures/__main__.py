"""Measures topics again and rewrites their sections of docs/figures.md."""

import argparse
import fcntl
import importlib
import os
import pkgutil
import platform
import re
import sys
import traceback
from pathlib import Path

from benchmarks import figures
from rail_common.atomic import replacing

PAGE = Path(__file__).parents[2] / "docs" / "figures.md"
USUAL_MACHINE = "AMD EPYC, 2 cores, 24 GB, Python 3.11.7"
INTRODUCTION = f"""# Measured figures

`make figures` measures everything on this page again and rewrites it. Each section ends with the topic that
`make figures TOPICS=...` measures alone. The machine is {USUAL_MACHINE}, unless the section names
another. Errors are measured against a reference, never against RASBS's own estimate. Figures from real data need the
recordings in `../shared/data`.
"""
_SECTION = re.compile(r"^<!-- topic: (\w+) -->\n", re.MULTILINE)


def main() -> int:
    known = [module.name for module in pkgutil.iter_modules(figures.__path__) if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.figures", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"all by default: {', '.join(known)}")
    topics = parser.parse_args().topics or known
    if unknown := sorted(set(topics) - set(known)):
        parser.error(f"no such topic: {', '.join(unknown)}")

    failed = []
    for topic in topics:
        try:
            section = importlib.import_module(f"{figures.__name__}.{topic}").measure().strip()
        except Exception:  # one broken topic should not cost the others their long runs
            traceback.print_exc()
            failed.append(topic)
            continue
        print(section, end="\n\n", flush=True)
        where = "" if _machine() == USUAL_MACHINE else f", on {_machine()}"
        _store(topic, f"{section}\n\n<sub>Topic `{topic}`{where}.</sub>")
    if failed:
        print(f"not measured, so left as they were: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _store(topic: str, section: str) -> None:
    """Topics may be measured side by side, so the page is read and replaced under a lock on its folder."""
    folder = os.open(PAGE.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        parts = _SECTION.split(PAGE.read_text(encoding="utf-8") if PAGE.exists() else "")
        sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | {topic: section}
        kept = [name for name in sorted(sections) if (Path(__file__).parent / f"{name}.py").exists()]
        body = "".join(f"\n<!-- topic: {name} -->\n{sections[name].strip()}\n" for name in kept)
        with replacing(PAGE) as scratch:
            scratch.write_text(INTRODUCTION + body, encoding="utf-8")
    finally:
        os.close(folder)


def _machine() -> str:
    description = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", description.read_text()) if description.exists() else None
    processor = model[1] if model else platform.machine()
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory_gb:.0f} GB, Python {platform.python_version()}"


if __name__ == "__main__":
    sys.exit(main())
