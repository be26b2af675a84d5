/* The cells of an alignment with affine gaps, and the walk back through them. */
#ifndef ALIGN_CELLS_H
#define ALIGN_CELLS_H

#include "align.h"

/* A column of an alignment; and a cell's trace, which adds whether each kind of gap goes on. */
enum { PAIR, QUERY_ONLY, TARGET_ONLY, START, QUERY_GAP_ON = 4, TARGET_GAP_ON = 8 };
enum { DEAD = -(1 << 30) };

typedef struct {
    int32_t best, down; /* any ending, and ending in a residue of the query alone */
} Cell;

/* Replaces the cell above by this one. `across` and `left` are of the cell to the left. */
static inline int advance(Cell *cell, int paired, int left, int *across, int opening, int extend) {
    int down_on = cell->down - extend, down_new = cell->best - opening;
    int across_on = *across - extend, across_new = left - opening;
    int down = MAX(down_on, down_new), upper = MAX(paired, down);
    *across = MAX(across_on, across_new);
    *cell = (Cell){MAX(upper, *across), down};
    int from_left = *across > upper;
    return ((down > paired) & !from_left) | from_left * TARGET_ONLY |
           (down_on > down_new) * QUERY_GAP_ON | (across_on > across_new) * TARGET_GAP_ON;
}

typedef struct {
    int64_t row, column, count;
    int gap; /* the kind of gap that the walk is in, or PAIR */
    uint8_t *columns;
} Walk;

/* One column backwards. Returns 0 at the alignment's start. */
static inline int step_back(Walk *walk, int trace) {
    int kind = walk->gap ? walk->gap : trace & START;
    if (kind == START) return 0;
    walk->columns[walk->count++] = (uint8_t)kind;
    walk->gap = trace & kind * QUERY_GAP_ON ? kind : PAIR;
    walk->row -= kind != TARGET_ONLY, walk->column -= kind != QUERY_ONLY;
    return 1;
}

#endif
