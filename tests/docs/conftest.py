import sys
from pathlib import Path

# The tests import the manual's own scripts.
sys.path.append(str(Path(__file__).parents[2] / "docs"))
