"""The manual's slow examples, and those on real data, as they are written."""

import shutil
import tarfile
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from validation.common import Figure, data_folder
from validation.examples import PAGES, ROOT, Block, blocks, run, write_meshes


def _fails(examples: list[Block], data: Path) -> bool:
    """Run one page's blocks in a folder with the files that the manual has its reader fetch."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_meshes()
        shutil.copy(ROOT / "validation/cases/lageos1.toml", ".")
        with tarfile.open("gracefo.tgz", "w:gz") as archive:
            for path in data.glob("grace/gracefo_excerpts/*-06-01_*"):
                archive.add(path, path.name)
        names = {"folder": Path(folder)}
        try:
            for block in examples:
                run(block, names)
        except Exception:
            traceback.print_exc()
            return True
    return False


def measure() -> Iterator[Figure]:
    data, pages = data_folder(), {page: blocks(page) for page in PAGES}
    runners = [block.runner for found in pages.values() for block in found]
    yield Figure("Blocks that the tests run", runners.count("tests"))
    yield Figure("Blocks that are run here", runners.count("validation"))
    yield Figure("Blocks that cannot run", runners.count(None))
    for page, found in pages.items():
        if any(block.runner == "validation" for block in found):
            yield Figure(f"`{page}`: failed", _fails([each for each in found if each.runner], data), most=0)
