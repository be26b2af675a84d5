"""The inner loops that index and look up spaced seeds.

`spaced_seeds` spells residues as words, and `word_table` maps each word to its places. A hit is a
query's word that is in the table. Most hits are chance, and three indexes differ in how they filter
them:

- `seed_hits` (the prefilter) holds the words that are likely under each family's PSSMs. One hit is
  enough, if the columns around it score the query's residues well.
- `member_index` (a sensitive search) holds the words of the families' members. It asks for two
  hits on one diagonal, and then a good score in a fixed window. It gives each member's best score
  and number of hits, by which the members are ranked.
- `target_index` (`blocksdb.align`) holds the words of sequences up to the size of a genome, under
  several seeds. It extends each hit with an X-drop, thins out repeats, and gives the positions
  from which to align with gaps.

`masking` marks the low complexity that gives no seeds, and `triplet_counts` counts the spaced
triplets from which a build finds blocks.
"""
