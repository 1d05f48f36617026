import doctest
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[3] / "docs" / "integrations.md"


@pytest.fixture
def run_manual():
    """Return a function that runs the code under one heading of the manual's page."""

    def run(heading, **names):
        section = PAGE.read_text().partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
        for block in re.findall(r"^```{code-block} python\n(.*?)^```", section, re.M | re.S):
            exec(block, names)
        return names

    return run


@pytest.fixture
def run_docstring():
    """Return a function that runs an object's examples, and counts those failed and tried."""

    def run(documented, **names):
        test = doctest.DocTestParser().get_doctest(documented.__doc__, names, "example", None, 0)
        return doctest.DocTestRunner().run(test)

    return run
