/* The tiles' loop aligns a sequence locally to VECTOR families at once, with gaps only between tiles.
 *
 * Zero is stored as -128, so that saturation both restarts an alignment and caps it.
 */
#include "tile_alignment.h"

enum { CELL_SIZE = 8 }; /* the positions that share their best score when the diagonal changes */
enum { ROW_SIZE = TILE * VECTOR, TILE_SIZE = PROTEIN_ROWS * ROW_SIZE };

/* Runs one tile along the sequence. `ends[p]` is the score with which an alignment left the tile
 * before just ahead of position p, and `cells` holds the best way in from another diagonal.
 * Both are overwritten for this tile: `cells` with the best of each cell's ends. */
INLINE void run_tile(const int8_t *tile, const uint16_t *rows, int64_t cell_count, int8_t *ends,
                     int8_t *cells) {
    Bytes flight[TILE];
    for (int j = 0; j < TILE; j++) flight[j] = all_bytes(INT8_MIN);
    for (int64_t cell = 0; cell < cell_count; cell++) {
        Bytes jump = load_bytes(cells + cell * VECTOR), best = all_bytes(INT8_MIN);
        for (int p = 0; p < CELL_SIZE; p++, ends += VECTOR) {
            const int8_t *row = tile + *rows++;
            Bytes entry = max_bytes(jump, load_bytes(ends));
            store_bytes(ends, flight[TILE - 1]);
            for (int j = TILE - 1; j > 0; j--)
                flight[j] = add_bytes(flight[j - 1], load_bytes(row + j * VECTOR));
            flight[0] = add_bytes(entry, load_bytes(row));
            best = max_bytes(best, flight[TILE - 1]);
        }
        store_bytes(cells + cell * VECTOR, best);
    }
}

/* Turns each cell's best end into its best way in to the next tile. `earlier` holds the best end
 * of any tile so far, up to each cell. Returns the best of all. */
INLINE Bytes find_jumps(const TileTable *families, int64_t cell_count, int8_t *cells,
                        int8_t *earlier) {
    Bytes near = all_bytes((int8_t)-families->near_cost);
    Bytes far = all_bytes((int8_t)-families->far_cost);
    Bytes before = all_bytes(INT8_MIN), so_far = before, here = load_bytes(cells);
    store_bytes(cells + cell_count * VECTOR, before);
    for (int64_t cell = 0; cell < cell_count; cell++, cells += VECTOR, earlier += VECTOR) {
        Bytes after = load_bytes(cells + VECTOR);
        so_far = max_bytes(so_far, max_bytes(here, load_bytes(earlier)));
        store_bytes(earlier, so_far);
        Bytes around = max_bytes(here, max_bytes(before, after));
        store_bytes(cells, max_bytes(add_bytes(around, near), add_bytes(so_far, far)));
        before = here;
        here = after;
    }
    return so_far;
}

/* Returns the first of `count` rising scores in one lane that reaches `least`. */
INLINE int32_t first_reaching(const int8_t *lane, int64_t count, int least) {
    int64_t low = 0;
    for (int64_t size = count; size > 1; size -= size / 2)
        low += lane[(low + size / 2 - 1) * VECTOR] < least ? size / 2 : 0;
    return (int32_t)low;
}

/* Lists the lanes of one group that pass. `tops` holds the best score up to each tile. */
INLINE void list_passing(Passing *passing, int64_t group, int64_t sequence, const int8_t *tops, int64_t tiles,
                         const int8_t *earlier, int64_t cell_count) {
    const int8_t *top = tops + (tiles - 1) * VECTOR;
    const int16_t *thresholds = passing->thresholds + group * VECTOR;
    int allowance = passing->allowances[sequence], saturated = passing->saturated;
    uint8_t passes[VECTOR], *next = passes;
    for (int lane = 0; lane < VECTOR; lane++)
        passes[lane] = top[lane] - INT8_MIN >= MIN(thresholds[lane] + allowance, saturated);
    for (; (next = memchr(next, 1, (size_t)(passes + VECTOR - next))); next++) {
        int64_t lane = next - passes;
        if (passing->count++ >= passing->room) continue;
        int32_t tile = first_reaching(tops + lane, tiles, top[lane] - passing->doubt);
        passing->pairs[passing->count - 1] = (struct PassingPair){
            (int32_t)(group * VECTOR + lane), (int32_t)sequence, top[lane] - INT8_MIN,
            tile, first_reaching(earlier + lane, cell_count, tops[tile * VECTOR + lane])};
    }
}

int PATH(align_tiles)(const TileTable *families, const Sequences *sequences, Passing *passing) {
    size_t most_tiles = 0;
    for (int64_t group = 0; group < families->groups; group++) most_tiles = MAX(most_tiles, (size_t)families->tiles[group]);
    size_t most_cells = (size_t)sequences->longest / CELL_SIZE + 2;
    size_t total = (size_t)(sequences->bounds[sequences->count] + sequences->count * CELL_SIZE);
    int8_t *memory = malloc((most_cells * (CELL_SIZE + 2) + most_tiles + 1) * VECTOR);
    uint16_t *rows = malloc((total + 1) * sizeof *rows);
    if (!memory || !rows) {
        free(memory);
        free(rows);
        return -1;
    }
    int8_t *tops = aligned(memory), *ends = tops + most_tiles * VECTOR;

    uint16_t *next = rows;
    for (int64_t s = 0; s < sequences->count; s++) {
        for (int64_t p = sequences->bounds[s]; p < sequences->bounds[s + 1]; p++)
            *next++ = (uint16_t)(sequences->codes[p] * ROW_SIZE);
        while ((next - rows) % CELL_SIZE) *next++ = (PROTEIN_ROWS - 1) * ROW_SIZE;
    }

    const int8_t *table = families->table;
    for (int64_t group = 0; group < families->groups; group++) {
        next = rows;
        for (int64_t s = 0; s < sequences->count; s++) {
            int64_t length = sequences->bounds[s + 1] - sequences->bounds[s];
            int64_t cell_count = (length + CELL_SIZE - 1) / CELL_SIZE;
            int8_t *earlier = ends + cell_count * CELL_SIZE * VECTOR;
            int8_t *cells = earlier + cell_count * VECTOR;
            memset(ends, INT8_MIN, (size_t)(cell_count * (CELL_SIZE + 2) + 1) * VECTOR);
            for (int64_t tile = 0; tile < families->tiles[group]; tile++) {
                run_tile(table + tile * TILE_SIZE, next, cell_count, ends, cells);
                store_bytes(tops + tile * VECTOR, find_jumps(families, cell_count, cells, earlier));
            }
            list_passing(passing, group, s, tops, families->tiles[group], earlier, cell_count);
            next += cell_count * CELL_SIZE;
        }
        table += families->tiles[group] * TILE_SIZE;
    }
    free(memory);
    free(rows);
    return 0;
}
