from .areas import Area
from .bars import Region
from .cells import Patch
from .lines import add_greys
from .outlines import Outline, inside, read_outlines
from .page import Survey, survey
from .rows import crossings
from .runs import NEXT, PIXELS, blobs_of, dark_runs
from .tiles import pyramid

__all__ = [
    "NEXT",
    "PIXELS",
    "Area",
    "Outline",
    "Patch",
    "Region",
    "Survey",
    "add_greys",
    "blobs_of",
    "crossings",
    "dark_runs",
    "inside",
    "pyramid",
    "read_outlines",
    "survey",
]
