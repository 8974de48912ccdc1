"""Setting up a process of our own that decodes: the command's, or a worker's. A caller's process is left alone."""

import gc
import os

# Workers already fill the cores, idle threads spin, and the number of threads can change the last digit of a sum.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")

# Loading the libraries makes objects that last. Searching them for garbage at the usual pace takes a tenth of its time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_USUAL_PACE = gc.get_threshold()


def start_up() -> None:
    """Call this before the numerical libraries load."""
    for variable, value in ONE_THREAD.items():
        os.environ.setdefault(variable, value)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def settle() -> None:
    """Call this after each page. After the first, what has been loaded is set aside and the usual pace returns."""
    if gc.get_threshold()[0] == _OBJECTS_BETWEEN_COLLECTIONS:
        gc.freeze()
        gc.set_threshold(*_USUAL_PACE)
