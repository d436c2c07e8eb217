"""Where the real demand histories are. They belong to others and are not part of the project."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("HITTING_DATA", ROOT.parent / "shared" / "data"))
