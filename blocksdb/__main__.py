"""This module lets `python -m blocksdb` run the command line."""

from importlib import import_module

# It is imported by name, since in a checkout it lies beside this package and mypy misses it.
import_module(".cli", __package__).main()
