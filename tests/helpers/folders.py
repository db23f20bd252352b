"""Where the tests find their files."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
FORMAT_1 = ROOT / "tests" / "format_1"
FORMAT_2 = ROOT / "tests" / "format_2"
SHARED = ROOT.parent / "shared"
