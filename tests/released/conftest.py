"""What release 1.0.0 did, which every later one must still do.

The files in expected/ were recorded from commit 501349e, and are never edited to make a test pass.
To add a case, record it from a checkout of that commit:

    PYTHONPATH=CHECKOUT/host RECORD_RELEASE=1 pytest tests/released -k CASE
"""

import json
import os
from pathlib import Path

import pytest


def assert_kept(now, then, where):
    """A mapping may have gained keys. All else is as it was."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            assert key in now, f"{where} has lost {key!r}"
            assert_kept(now[key], then[key], f"{where}[{key!r}]")
    elif isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_kept(*pair, f"{where}[{index}]")
    else:
        assert now == then, where
        assert isinstance(now, bool) == isinstance(then, bool), where


@pytest.fixture
def released(request):
    """released(case, seen) holds what is seen to the record, and returns the record."""
    path = Path(__file__).with_name("expected") / f"{request.path.stem.split('_')[-1]}.json"

    def check(case, seen):
        seen = json.loads(json.dumps(seen))
        record = json.loads(path.read_text()) if path.exists() else {}
        if os.environ.get("RECORD_RELEASE"):
            record[case] = seen
            lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        assert_kept(seen, record[case], case)
        return record[case]

    return check
