from .homography import fit_homography, jacobian, project
from .pages import deserves_wide_search, wide_patches
from .scales import halvings, shrunk
from .spectrum import Wave, lattice_of, waves_in_image, waves_in_points
from .warp import Warp, fit_warp

__all__ = [
    "Warp",
    "Wave",
    "deserves_wide_search",
    "fit_homography",
    "fit_warp",
    "halvings",
    "jacobian",
    "lattice_of",
    "project",
    "shrunk",
    "waves_in_image",
    "waves_in_points",
    "wide_patches",
]
