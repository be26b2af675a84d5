"""`python -m blocksdb` is the command."""

from importlib import import_module

# By name, since in a checkout the package lies beside this one and type checkers miss it.
import_module(".cli", __package__).main()
