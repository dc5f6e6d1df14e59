import os

# Before NumPy is imported: on matrices this small, idle threads only steal time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
