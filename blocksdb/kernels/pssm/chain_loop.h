/* The loop that sums the odds over all chains of one family's blocks in one stretch of a query.
 *
 * Odds are floats. Each block's row is scaled by a power of two, so that no score overflows.
 */
#include "chain.h"

enum {
    CELL = 8,          /* floats in a vector */
    SLACK = 2 * CELL,  /* zeros on either side of a block's spacing */
    ODDS_RANGE = 480,  /* eighths of a bit that a block may score, either way, in plain floats */
    ROW_CEILING = 30,  /* bits that a row's best may keep when it is passed on */
    ROW_DEPTH = 24,    /* bits below a row's best that are still passed on */
    NEGLIGIBLE = 100,  /* bits below the scale */
};

static const float EIGHTHS[8] = {1.0f,        1.09050773f, 1.18920712f, 1.29683955f,
                                 1.41421356f, 1.54221083f, 1.68179283f, 1.83400809f};

typedef struct {
    int64_t first, count; /* the row holds so many offsets, from the first one in the band */
    double bias;     /* mean odds of the block under the query's composition */
    int scale;       /* the row holds odds / 2 ** scale */
    float peak;
    float floor;     /* what in the row goes on at the usual distance */
    float threshold; /* what goes on at the other distances too */
    int64_t usual;   /* the index of the likeliest distance from the block before */
    float usual_chance;
} ChainRow;

typedef struct {
    int64_t family, first_block, blocks, first_column, columns, stride;
    int64_t first_row, end_row; /* the rows outside these have no offset in the band */
    int8_t *table;    /* [column][32] */
    float *odds;      /* [column / CELL][residue][column % CELL] */
    float *means;     /* [column] */
    float *spacing;   /* each block's chances but the usual one, between SLACK zeros */
    uint8_t *letters; /* the stretch and its overhang, marked for score_offsets */
    int16_t *scores;  /* [block][stride] */
    float *forward;   /* [block][stride] */
    float *incoming;  /* [stride], with room on either side for any spacing to hang over */
    int32_t *strong;  /* [stride]: the offsets of a row that go on at every distance */
    ChainRow *rows;
} ChainSpace;

INLINE int64_t round_up(int64_t n, int64_t unit) { return (n + unit - 1) / unit * unit; }

INLINE int64_t width_of(const Chains *chains, int64_t block) {
    return chains->column_bounds[block + 1] - chains->column_bounds[block];
}

INLINE int64_t spacing_size(const Chains *chains, int64_t block) {
    return chains->spacing_bounds[block + 1] - chains->spacing_bounds[block];
}

INLINE float *padded_spacing(const Chains *chains, const ChainSpace *space, int64_t k) {
    const int64_t *bounds = chains->spacing_bounds + space->first_block;
    return space->spacing + bounds[k] - bounds[0] + (k + 1) * SLACK;
}

/* Returns the floats that each row of a task needs. */
INLINE int64_t stride_of(const Chains *chains, const ChainTasks *tasks, int64_t t) {
    int64_t length = tasks->ends[t] - tasks->starts[t] + 2 * chains->overhangs[tasks->families[t]];
    return round_up(MIN(length, tasks->highest[t] - tasks->lowest[t] + 1), VECTOR);
}

/* Returns the index of the first of the largest chances. Their bits are in the order of their values. */
INLINE int64_t likeliest_of(const float *chances, int64_t size) {
    int32_t bits, largest = 0;
    for (int64_t d = 0; d < size; d++) memcpy(&bits, chances + d, sizeof bits), largest = MAX(largest, bits);
    for (int64_t d = 0; d < size; d++)
        if (!memcmp(chances + d, &largest, sizeof largest)) return d;
    return 0;
}

static void prepare_family(const Chains *chains, int64_t family, ChainSpace *space) {
    space->family = family;
    space->first_block = chains->block_bounds[family];
    space->blocks = chains->block_bounds[family + 1] - space->first_block;
    space->first_column = chains->column_bounds[space->first_block];
    space->columns = chains->column_bounds[space->first_block + space->blocks] - space->first_column;
    for (int64_t c = 0; c < space->columns; c++) {
        const int8_t *scores = chains->scores + (space->first_column + c) * AMINO_ACIDS;
        int8_t *column = space->table + c * VECTOR;
        memcpy(column, scores, AMINO_ACIDS);
        column[AMINO_ACIDS] = (int8_t)chains->unknown_score;
        column[AMINO_ACIDS + 1] = (int8_t)chains->overhang_score;
    }
    for (int64_t c = 0; c < space->columns; c += CELL) {
        int16_t scores[VECTOR][CELL];
        by_letter(space->table + c * VECTOR, scores);
        for (int a = 0; a < AMINO_ACIDS; a++)
            store_reals(space->odds + c * AMINO_ACIDS + a * CELL, odds_of(scores[a], 0, INT8_MIN, EIGHTHS));
    }
    for (int64_t k = 0; k < space->blocks; k++) {
        int64_t block = space->first_block + k, size = spacing_size(chains, block);
        float *padded = padded_spacing(chains, space, k);
        memset(padded - SLACK, 0, SLACK * sizeof(float));
        memcpy(padded, chains->spacing + chains->spacing_bounds[block], (size_t)size * sizeof(float));
        memset(padded + size, 0, SLACK * sizeof(float));
        int64_t usual = likeliest_of(padded, size);
        space->rows[k].usual = usual;
        space->rows[k].usual_chance = padded[usual];
        padded[usual] = 0;
    }
}

/* Gives each row the offsets that lie both in the task's band and in its stretch with the overhang. */
static void prepare_band(const Chains *chains, const ChainTasks *tasks, int64_t t, ChainSpace *space) {
    int64_t overhang = chains->overhangs[space->family], origin = tasks->starts[t] - overhang;
    space->stride = stride_of(chains, tasks, t);
    space->first_row = space->end_row = 0;
    for (int64_t k = 0, block = space->first_block; k < space->blocks; k++, block++) {
        int64_t last = MIN(tasks->highest[t] + chains->places[block], tasks->ends[t] + overhang - width_of(chains, block));
        ChainRow *row = space->rows + k;
        row->first = MAX(tasks->lowest[t] + chains->places[block] - origin, 0);
        row->count = MAX(last - origin - row->first + 1, 0);
        if (!row->count) continue;
        if (!space->end_row) space->first_row = k;
        space->end_row = k + 1;
    }
}

static void prepare_query(const Chains *chains, const uint8_t *codes, int64_t length,
                          ChainSpace *space) {
    uint8_t *letters = space->letters;
    int64_t overhang = chains->overhangs[space->family], end = length + 2 * overhang + VECTOR;
    memset(letters, AMINO_ACIDS + 1, (size_t)end);
    memcpy(letters + overhang, codes, (size_t)length);
    for (int64_t p = 0; p < end; p++) letters[p] |= letters[p] < 16 ? 0 : 0x80;

    int32_t counts[2][AMINO_ACIDS + 1] = {{0}}; /* two sets, so that a run of one residue is no slower */
    for (int64_t p = 0; p < length; p++) counts[p & 1][codes[p]]++;
    float composition[AMINO_ACIDS], total = 0;
    for (int a = 0; a < AMINO_ACIDS; a++)
        total += composition[a] = chains->prior[a] + (float)(counts[0][a] + counts[1][a]);
    for (int a = 0; a < AMINO_ACIDS; a++) composition[a] /= total;
    const int64_t *bounds = chains->column_bounds + space->first_block;
    for (int64_t c = (bounds[space->first_row] - bounds[0]) & -CELL; c < bounds[space->end_row] - bounds[0]; c += CELL) {
        Reals mean = all_reals(0);
        for (int a = 0; a < AMINO_ACIDS; a++) {
            Reals odds = load_reals(space->odds + c * AMINO_ACIDS + a * CELL);
            mean = add_reals(mean, multiply_reals(odds, all_reals(composition[a])));
        }
        store_reals(space->means + c, mean);
    }
}

/* Scores block k at every offset. Returns the best in each lane. */
static Words score_block(const Chains *chains, ChainSpace *space, int64_t k) {
    int64_t block = space->first_block + k, width = width_of(chains, block);
    int64_t column = chains->column_bounds[block] - space->first_column;
    int64_t count = space->rows[k].count, padded = round_up(count, VECTOR);
    int16_t *scores = space->scores + k * space->stride;
    for (int64_t p = 0; p < count; p += VECTOR)
        score_offsets(space->table + column * VECTOR, width, space->letters + space->rows[k].first + p, scores + p);
    for (int part = 0; part < VECTOR; part += 16) store_words(scores + count + part, all_words(INT16_MIN));

    double bias = 1;
    for (int64_t j = 0; j < width; j++) bias *= space->means[column + j];
    space->rows[k].bias = bias;

    Words best = all_words(0);
    for (int64_t p = 0; p < padded; p += 16) best = max_words(best, load_words(scores + p));
    return best;
}

/* Returns the value or zero. A branch would keep the compiler from vectorising. */
INLINE float masked(float value, int keep) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits &= -(uint32_t)keep;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* Returns odds of one, in units of 2 ** scale. */
INLINE float fresh_odds(int scale) { return !scale ? 1 : scale > NEGLIGIBLE ? 0 : ldexpf(1, -scale); }

INLINE double add_logs(double a, double b) { return MAX(a, b) + log2(1 + exp2(-fabs(a - b))); }

/* Lists the offsets of row k that are above its threshold, and returns their number. */
static int64_t list_strong(const ChainSpace *space, int64_t k, int64_t count) {
    const float *forward = space->forward + k * space->stride;
    Reals threshold = all_reals(space->rows[k].threshold);
    int32_t *next = space->strong;
    for (int64_t base = 0; base < count; base += VECTOR) {
        uint32_t mask = 0;
        for (int part = 0; part < VECTOR; part += CELL)
            mask |= reals_above(load_reals(forward + base + part), threshold) << part;
        /* Most have two at most, which are listed without a branch that could be mispredicted. */
        do
            for (int i = 0; i < 2; i++) {
                *next = (int32_t)base + lowest_bit(mask | 1u << (VECTOR - 1));
                next += mask != 0;
                mask &= mask - 1;
            }
        while (mask);
    }
    return next - space->strong;
}

/* Spreads what is worth passing on in row k over the offsets of the next block. */
static void pass_on(const Chains *chains, ChainSpace *space, int64_t k, float rescale) {
    int64_t block = space->first_block + k, width = width_of(chains, block);
    int64_t count = space->rows[k].count, size = spacing_size(chains, block + 1);
    int64_t reach = width + chains->spacing_first[block + 1] + space->rows[k].first - space->rows[k + 1].first;
    const float *forward = space->forward + k * space->stride;
    const float *spacing = padded_spacing(chains, space, k + 1);

    float *incoming = space->incoming, floor = space->rows[k].floor;
    float usual_chance = space->rows[k + 1].usual_chance * rescale;
    int64_t usual = reach + space->rows[k + 1].usual;
    int64_t low = MIN(MAX(usual, 0), space->stride), high = MAX(MIN(usual + count, space->stride), low);
    memset(incoming, 0, (size_t)low * sizeof(float));
    for (int64_t q = low; q < high; q++)
        incoming[q] = masked(forward[q - usual] * usual_chance, forward[q - usual] > floor);
    memset(incoming + high, 0, (size_t)(space->stride - high) * sizeof(float));

    /* The stores are aligned and as many each time; the zeros around the spacing take up the slack. */
    int64_t span = round_up(size + CELL - 1, CELL), stride = space->stride;
    for (int64_t i = 0, strong = list_strong(space, k, count); i < strong; i++) {
        int64_t p = space->strong[i], from = p + reach, early = from & (CELL - 1);
        if (from <= -size || from >= stride) continue;
        Reals odds = all_reals(forward[p] * rescale);
        for (int64_t d = -early; d < span - early; d += CELL) {
            Reals more = multiply_reals(odds, load_reals(spacing + d));
            store_reals(incoming + from + d, add_reals(load_reals(incoming + from + d), more));
        }
    }
}

/* Fills row k from the incoming odds, in units of 2 ** scale. Returns the row's own scale. */
static int fill_row(const Chains *chains, ChainSpace *space, int64_t k, int scale) {
    int64_t count = space->rows[k].count;
    float *row = space->forward + k * space->stride, entry = chains->entry[space->first_block + k];
    const float *incoming = space->incoming;
    const int16_t *scores = space->scores + k * space->stride;
    Words top = score_block(chains, space, k);
    int bias_bits;
    /* Whole bits of the bias come off the scores, so that the factor stays near one. */
    float factor = (float)((1 - chains->skip) / frexp(space->rows[k].bias, &bias_bits));

    if (!any_word_above(top, all_words((int16_t)MAX(MIN(ODDS_RANGE + 8 * bias_bits, INT16_MAX), -1)))) {
        Reals fresh = all_reals(entry * fresh_odds(scale)), skip = all_reals(chains->skip);
        for (int64_t p = 0; p < count; p += CELL) {
            Reals odds = odds_of(scores + p, 8 * bias_bits, -ODDS_RANGE, EIGHTHS);
            odds = add_reals(multiply_reals(odds, all_reals(factor)), skip);
            store_reals(row + p, multiply_reals(add_reals(load_reals(incoming + p), fresh), odds));
        }
    } else { /* a wide, sharp block at its best is more than floats can span: go through logarithms */
        double peak = 0, conserved = log2(factor) - bias_bits;
        for (int pass = 0; pass < 2; pass++)
            for (int64_t p = 0; p < count; p++) {
                double bits = add_logs(log2(incoming[p]) + scale, log2(entry)) +
                              add_logs(scores[p] / 8.0 + conserved, log2(chains->skip));
                if (pass) row[p] = (float)exp2(MAX(bits - floor(peak), -NEGLIGIBLE));
                else peak = MAX(peak, bits);
            }
        scale = (int)floor(peak);
    }
    memset(row + count, 0, VECTOR * sizeof(float));
    return scale;
}

/* Fills the rows. Returns log2 of the sum of odds, and the block in which the best chains end. */
static double forward(const Chains *chains, ChainSpace *space, int64_t *last) {
    double total = 0, best = 0; /* in units of 2 ** total_scale */
    int scale = 0, total_scale = 0;
    memset(space->incoming, 0, (size_t)space->stride * sizeof(float));
    *last = -1;

    for (int64_t k = space->first_row; k < space->end_row; k++) {
        ChainRow *row = space->rows + k;
        row->scale = scale = fill_row(chains, space, k, scale);

        const float *odds = space->forward + k * space->stride;
        Reals sum = all_reals(0), peak = sum;
        for (int64_t p = 0, count = space->rows[k].count; p < count; p += 2 * CELL) {
            Reals a = load_reals(odds + p), b = load_reals(odds + p + CELL);
            sum = add_reals(sum, add_reals(a, b));
            peak = max_reals(peak, max_reals(a, b));
        }
        float sums[CELL], peaks[CELL];
        store_reals(sums, sum);
        store_reals(peaks, peak);
        double row_sum = 0, weight = chains->exit[space->first_block + k];
        row->peak = 0;
        for (int lane = 0; lane < CELL; lane++) {
            row_sum += sums[lane];
            row->peak = MAX(row->peak, peaks[lane]);
        }

        if (scale > total_scale) {
            total = ldexp(total, total_scale - scale);
            best = ldexp(best, total_scale - scale);
            total_scale = scale;
        } else if (scale < total_scale) {
            weight = ldexp(weight, scale - total_scale);
        }
        total += row_sum * weight;
        if (row->peak * weight > best) best = row->peak * weight, *last = k;

        row->floor = row->peak * (1.0f / (1 << ROW_DEPTH));
        row->threshold = MAX(chains->prune * fresh_odds(scale), row->floor);
        if (k + 1 == space->end_row) break;
        /* Keep the peak near the scale, which never goes below that of a fresh start. */
        int change = 0;
        if (row->peak == 0) scale = 0;
        else if (row->peak >= 1 << ROW_CEILING || (scale && row->peak < 1))
            change = MAX(ilogbf(row->peak), -MIN(scale, NEGLIGIBLE));
        scale += change;
        pass_on(chains, space, k, fresh_odds(change));
    }
    return log2(total) + total_scale;
}

/* Finds the likeliest way into offset p of block k. Sets both to its origin, or k to -1 at a start. */
static void step_back(const Chains *chains, const ChainSpace *space, int64_t *k, int64_t *p) {
    int64_t block = space->first_block + *k, at = *p, before = *k - 1;
    *k = -1;
    if (before < space->first_row) return;
    const ChainRow *from = space->rows + before, *into = from + 1;
    double best = ldexp(chains->entry[block], -from->scale);

    const float *row = space->forward + before * space->stride;
    const float *spacing = padded_spacing(chains, space, before + 1);
    int64_t nearest = at + into->first - from->first - width_of(chains, block - 1) - chains->spacing_first[block];
    int64_t end = MIN(nearest + 1, from->count);
    for (int64_t q = MAX(0, nearest - spacing_size(chains, block) + 1); q < end; q++) {
        int usual = nearest - q == into->usual;
        double odds = (double)row[q] * (usual ? into->usual_chance : spacing[nearest - q]);
        if (row[q] > (usual ? from->floor : from->threshold) && odds > best)
            best = odds, *k = before, *p = q;
    }
}

/* Follows the best chain back from block k. Blocks that add nothing to it are left unplaced. */
static void trace(const Chains *chains, const ChainSpace *space, int64_t k, int32_t *offsets,
                  int32_t *raw) {
    const float *row = space->forward + k * space->stride;
    int64_t p = 0;
    while (p + 1 < space->rows[k].count && row[p] != space->rows[k].peak) p++;
    while (k >= 0) {
        int score = space->scores[k * space->stride + p];
        if (score / 8.0 > log2(space->rows[k].bias)) {
            offsets[k] = (int32_t)(space->rows[k].first + p - chains->overhangs[space->family]);
            raw[k] = score;
        }
        step_back(chains, space, &k, &p);
    }
}

int PATH(chain_scores)(const Chains *chains, const uint8_t *codes, const ChainTasks *tasks) {
    size_t columns = CELL, blocks = 1, spacing = 0, stride = VECTOR, cells = VECTOR, longest = 0;
    for (int64_t t = 0; t < tasks->count; t++) {
        int64_t first = chains->block_bounds[tasks->families[t]];
        int64_t end = chains->block_bounds[tasks->families[t] + 1];
        longest = MAX(longest, (size_t)(tasks->ends[t] - tasks->starts[t] + 2 * chains->overhangs[tasks->families[t]]));
        columns = MAX(columns, (size_t)round_up(chains->column_bounds[end] - chains->column_bounds[first], CELL));
        spacing = MAX(spacing, (size_t)(chains->spacing_bounds[end] - chains->spacing_bounds[first]));
        blocks = MAX(blocks, (size_t)(end - first));
        stride = MAX(stride, (size_t)stride_of(chains, tasks, t));
        cells = MAX(cells, (size_t)((end - first) * stride_of(chains, tasks, t)));
    }
    size_t margin = (size_t)round_up((int64_t)spacing + SLACK, VECTOR);
    ChainSpace space = {.family = -1};
    void *memory[] = {
        space.table = calloc(columns, VECTOR),
        space.odds = malloc(columns * AMINO_ACIDS * sizeof(float) + VECTOR),
        space.means = calloc(columns, sizeof(float)),
        space.spacing = calloc(spacing + (blocks + 1) * SLACK, sizeof(float)),
        space.letters = malloc(longest + VECTOR),
        /* A row's end is cleared a whole vector at a time, before the next row is filled. */
        space.scores = malloc((cells + 2 * VECTOR) * sizeof(int16_t)),
        space.forward = malloc((cells + 2 * VECTOR) * sizeof(float)),
        space.incoming = calloc(stride + 2 * margin + VECTOR, sizeof(float)),
        space.strong = malloc((stride + 1) * sizeof(int32_t)),
        space.rows = malloc(blocks * sizeof(ChainRow)),
    };
    int status = 0;
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++)
        if (!memory[i]) status = -1;
    if (status == 0) {
        space.odds = aligned(space.odds);
        space.scores = aligned(space.scores);
        space.forward = aligned(space.forward);
        space.incoming = aligned(space.incoming + margin);
    }

    for (int64_t t = 0, written = 0; t < tasks->count && status == 0; t++) {
        if (tasks->families[t] != space.family) prepare_family(chains, tasks->families[t], &space);
        prepare_band(chains, tasks, t, &space);
        prepare_query(chains, codes + tasks->starts[t], tasks->ends[t] - tasks->starts[t], &space);
        int64_t last;
        tasks->scores[t] = forward(chains, &space, &last);
        if (last >= 0 && tasks->scores[t] >= tasks->trace_from[t])
            trace(chains, &space, last, tasks->offsets + written, tasks->raw + written);
        written += space.blocks;
    }
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++) free(memory[i]);
    return status;
}
