"""Where das keeps what it writes, and where its bundled profiles lie."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Tables and compiled kernels: all of it can be rebuilt."""
    return Path(os.environ.get("DAS_CACHE") or platformdirs.user_cache_dir("das"))


def data_folder() -> Path:
    """Run logs and practice results."""
    return Path(os.environ.get("DAS_DATA") or platformdirs.user_data_dir("das"))


def bundled_folder() -> Path:
    package = Path(__file__).resolve().parent
    in_checkout = package.parent / "profiles"
    return package / "profiles" if (package / "profiles").is_dir() else in_checkout


def log_folder() -> Path:
    return data_folder() / "logs"
