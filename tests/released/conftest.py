"""What each release did, which every later one must still do.

The files in expected/COMMIT/ were recorded from that commit, and are never edited to make a test
pass. Tests in added_by_COMMIT/ are held to that commit's records, and the others to the first
release's. To add a case, copy this folder into a checkout of the commit, and run there:

    RECORD_RELEASE=1 pytest tests/released -k CASE
"""

import json
import os
from pathlib import Path

import pytest

FIRST = "501349e"
HERE = Path(__file__).parent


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
def recorded(request):
    """recorded(case, seen) is what the release gave in place of what is seen."""
    folder = request.path.parent
    release = FIRST if folder == HERE else folder.name.removeprefix("added_by_")
    path = HERE / "expected" / release / f"{request.path.stem.split('_')[-1]}.json"

    def look_up(case, seen):
        record = json.loads(path.read_text()) if path.exists() else {}
        if os.environ.get("RECORD_RELEASE"):
            record[case] = json.loads(json.dumps(seen))
            lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        return record[case]

    return look_up


@pytest.fixture
def released(recorded):
    """released(case, seen) holds what is seen to the record, and returns the record."""

    def check(case, seen):
        record = recorded(case, seen)
        assert_kept(json.loads(json.dumps(seen)), record, case)
        return record

    return check
