"""The engine for families that were imported from profile HMMs, whose domains are HMMER's."""
