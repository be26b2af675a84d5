"""The engines, each of which turns a batch's frames into domains by one method.

`engine.py` has the interface that they share. `chains/` is the default, `profiles/` serves the
families that were imported from HMMs, and `hypergeometric.py` is the classic search of BLOCKS.
"""
