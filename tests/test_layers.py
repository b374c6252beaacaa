import re

from support import ROOT

# Each may import only from those before it.
ORDER = """
model solvers simulation search inputs results strategies api learning
studies report notebook experiment commands
""".split()


def test_imports_point_one_way():
    for path in (ROOT / "platoon_exp").glob("*/**/*.py"):
        if path.name == "__main__.py":
            continue
        text, package = path.read_text(encoding="utf-8"), path.relative_to(ROOT).parts[1]
        for used in re.findall(r"^\s*from platoon_exp\.(\w+)", text, re.MULTILINE):
            assert ORDER.index(used) <= ORDER.index(package), path
        if package not in ("experiment", "commands"):
            assert not re.search(r"(import|from) (hydra|omegaconf|mlflow)", text), path
