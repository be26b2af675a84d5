/* The loops that find the windows whose deficit is within a matrix's budget: all, or the best few. */
#include "threshold_scan.h"

/* The state of one matrix in one stretch. Its best windows are a heap with the worst on top. */
typedef struct {
    const int32_t *deficits, *shifts;
    int64_t width, budget, size;
    int32_t matrix;
    uint64_t *heap; /* deficit, then position: of equal windows the first is the best */
} MatrixScan;

static MatrixScan start_scan(const ThresholdScan *job, int64_t matrix, uint64_t *heap) {
    int64_t first = job->column_bounds[matrix];
    return (MatrixScan){job->deficits + first * job->rows, job->shifts + first,
                        job->column_bounds[matrix + 1] - first, job->budgets[matrix], 0,
                        (int32_t)matrix, heap};
}

/* The first `untested` columns are summed before the budget is looked at. */
INLINE int64_t deficit_at(const MatrixScan *scan, int64_t rows, const uint8_t *codes,
                          int64_t untested) {
    int64_t sum = 0, j = 0;
    const int32_t *column = scan->deficits;
    for (; j < untested; j++, column += rows) sum += column[codes[scan->shifts[j]]];
    for (; sum <= scan->budget && j < scan->width; j++, column += rows)
        sum += column[codes[scan->shifts[j]]];
    return sum;
}

/* A test that can go either way costs more than several columns, so the first comes where an
 * average window is two standard deviations over the budget. */
static int64_t first_test(const MatrixScan *scan, int64_t rows) {
    double over = (double)-scan->budget, variance = 0, letters = (double)(rows - 1);
    int64_t j = 0;
    for (; j < scan->width && (over <= 0 || over * over < 4 * variance); j++) {
        double sum = 0, squares = 0;
        for (int64_t a = 0; a < rows - 1; a++) {
            double deficit = scan->deficits[j * rows + a];
            sum += deficit, squares += deficit * deficit;
        }
        over += sum / letters;
        variance += (squares - sum * sum / letters) / letters;
    }
    return j;
}

INLINE void report(ThresholdScan *job, int32_t matrix, int64_t position, int64_t deficit) {
    if (job->found++ < job->room)
        job->matches[job->found - 1] = (Match){matrix, (int32_t)position, (int32_t)deficit};
}

static void accept_window(ThresholdScan *job, MatrixScan *scan, int64_t position, int64_t deficit) {
    if (!job->keep) {
        report(job, scan->matrix, position, deficit);
        return;
    }
    uint64_t key = (uint64_t)deficit << 32 | (uint64_t)position, *heap = scan->heap;
    int64_t at = 0;
    if (scan->size < job->keep)
        for (at = scan->size++; at && heap[(at - 1) / 2] < key; at = (at - 1) / 2)
            heap[at] = heap[(at - 1) / 2];
    else
        for (int64_t child; (child = 2 * at + 1) < scan->size; at = child) {
            child += child + 1 < scan->size && heap[child + 1] > heap[child];
            if (heap[child] < key) break;
            heap[at] = heap[child];
        }
    heap[at] = key;
    if (scan->size == job->keep) scan->budget = (int64_t)(heap[0] >> 32) - 1;
}

static void report_best(ThresholdScan *job, const MatrixScan *scan) {
    for (int64_t i = 0; i < scan->size; i++)
        report(job, scan->matrix, (uint32_t)scan->heap[i], (int64_t)(scan->heap[i] >> 32));
}

static void match_one_by_one(ThresholdScan *job, uint64_t *heap) {
    const uint8_t *codes = job->codes;
    int64_t rows = job->rows;
    for (int64_t matrix = 0; matrix < job->matrices; matrix++)
        for (int64_t s = 0; s < job->stretches && job->found <= job->room; s++) {
            MatrixScan scan = start_scan(job, matrix, heap);
            int64_t untested = job->lookahead ? first_test(&scan, rows) : scan.width;
            for (int64_t p = job->bounds[s], end = job->bounds[s + 1]; p < end; p++) {
                int64_t deficit = deficit_at(&scan, rows, codes + p, untested);
                if (deficit > scan.budget) continue;
                accept_window(job, &scan, p, deficit);
                if (job->lookahead && job->keep) untested = first_test(&scan, rows);
            }
            report_best(job, &scan);
        }
}

/* The word filter takes a window's rounded-down deficit from 255. What is left must exceed this. */
INLINE uint8_t cutoff_for(int64_t budget, int32_t unit) {
    return (uint8_t)(budget < 0 ? 255 : 254 - MIN(budget / unit, 254));
}

INLINE Bytes left_at(const uint8_t *table, int64_t size, const int64_t columns, int64_t word,
                     const uint16_t *words) {
    Bytes left = load_bytes(table + words[0]);
    for (int64_t j = 1; j < columns; j++)
        left = take_bytes(left, load_bytes(table + j * size + words[j * word]));
    return left;
}

/* Returns the first position from `p` on, in steps of MATCH_STRIDE, at which some lane may pass. */
INLINE int64_t skip_failures(const uint8_t *table, int64_t size, const int64_t columns,
                             int64_t word, const uint16_t *words, int64_t p, int64_t end,
                             Bytes cutoffs) {
    for (; p < end; p += MATCH_STRIDE) {
        Bytes most = left_at(table, size, columns, word, words + p);
        for (int i = 1; i < MATCH_STRIDE; i++)
            most = most_bytes(most, left_at(table, size, columns, word, words + p + i));
        if (bytes_not_zero(take_bytes(most, cutoffs))) break;
    }
    return p;
}

static int64_t next_candidate(const uint8_t *table, int64_t size, int64_t columns, int64_t word,
                              const uint16_t *words, int64_t p, int64_t end, const uint8_t *cutoffs) {
    enum { BASES = 4, SIZE = (256 + 1) * VECTOR };
    if (word == BASES && size == SIZE)
        switch (columns) { /* with constants, every address is one register and an offset */
#define CASE(n) case n: return skip_failures(table, SIZE, n, BASES, words, p, end, load_bytes(cutoffs));
            CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8)
#undef CASE
        }
    return skip_failures(table, size, columns, word, words, p, end, load_bytes(cutoffs));
}

static void match_group(ThresholdScan *job, const WordFilter *filter, int64_t group,
                        const uint8_t *table, const uint16_t *words, int64_t p, int64_t end,
                        uint64_t *heaps) {
    const int64_t *matrices = filter->matrices + group * VECTOR;
    int64_t size = filter->rows * VECTOR, columns = filter->columns[group], word = filter->word;
    MatrixScan scans[VECTOR];
    uint8_t cutoffs[VECTOR];
    for (int lane = 0; lane < VECTOR; lane++) {
        int64_t matrix = MAX(matrices[lane], 0);
        scans[lane] = start_scan(job, matrix, heaps + lane * job->keep);
        if (matrices[lane] < 0) scans[lane].budget = -1;
        cutoffs[lane] = cutoff_for(scans[lane].budget, filter->units[matrix]);
    }
    while (job->found <= job->room &&
           (p = next_candidate(table, size, columns, word, words, p, end, cutoffs)) < end)
        for (int64_t stop = MIN(p + MATCH_STRIDE, end); p < stop; p++) {
            Bytes left = left_at(table, size, columns, word, words + p);
            for (uint32_t m = bytes_not_zero(take_bytes(left, load_bytes(cutoffs))); m; m &= m - 1) {
                int lane = lowest_bit(m);
                MatrixScan *scan = scans + lane;
                int64_t deficit = deficit_at(scan, job->rows, job->codes + p, 0);
                if (deficit > scan->budget) continue;
                accept_window(job, scan, p, deficit);
                if (job->keep) cutoffs[lane] = cutoff_for(scan->budget, filter->units[scan->matrix]);
            }
        }
    for (int lane = 0; lane < VECTOR; lane++) report_best(job, scans + lane);
}

/* Writes each position's word as the offset of its row. Words with an unknown get the last row. */
static void spell_words(const ThresholdScan *job, const WordFilter *filter, uint16_t *words) {
    const uint8_t *codes = job->codes;
    int64_t count = job->length - filter->word + 1;
    uint16_t letters = (uint16_t)(job->rows - 1), unknown = (uint16_t)(filter->rows - 1);
    memset(words, 0, (size_t)count * sizeof *words);
    for (int64_t j = 0; j < filter->word; j++)
        for (int64_t p = 0; p < count; p++) {
            uint16_t longer = (uint16_t)(words[p] * letters + codes[p + j]);
            words[p] = codes[p + j] == letters || longer > unknown ? unknown : longer;
        }
    for (int64_t p = 0; p < count; p++) words[p] *= VECTOR;
}

int PATH(match)(ThresholdScan *job, const WordFilter *filter) {
    uint64_t *heaps = malloc((size_t)(job->keep * (filter ? VECTOR : 1) + 1) * sizeof *heaps);
    uint16_t *words = malloc((size_t)(filter ? job->length : 1) * sizeof *words);
    int failed = !heaps || !words;
    if (!failed && filter) {
        const uint8_t *table = filter->table;
        spell_words(job, filter, words);
        for (int64_t group = 0; group < filter->groups; group++) {
            for (int64_t s = 0; s < job->stretches; s++)
                match_group(job, filter, group, table, words, job->bounds[s], job->bounds[s + 1],
                            heaps);
            table += filter->columns[group] * filter->rows * VECTOR;
        }
    } else if (!failed)
        match_one_by_one(job, heaps);
    free(heaps);
    free(words);
    return -failed;
}

/* `chances` and `spare` hold `size` numbers each. */
void PATH(deficit_chances)(const int32_t *deficits, int64_t columns, const double *background,
                           int64_t letters, double *chances, double *spare, int64_t size) {
    /* Start so that the last swap ends in `chances`. */
    double *before = columns % 2 ? spare : chances, *after = columns % 2 ? chances : spare;
    int64_t reach = 1;
    before[0] = 1;
    for (int64_t j = 0; j < columns; j++, deficits += letters) {
        int64_t next = reach;
        for (int64_t a = 0; a < letters; a++) next = MAX(next, MIN(reach + deficits[a], size));
        memset(after, 0, (size_t)next * sizeof *after);
        for (int64_t a = 0; a < letters; a++) {
            int64_t count = MIN(reach, size - deficits[a]);
            if (count <= 0) continue;
            double *restrict to = after + deficits[a], chance = background[a];
            const double *restrict from = before;
            for (int64_t d = 0; d < count; d++) to[d] += chance * from[d];
        }
        double *swap = before;
        before = after, after = swap, reach = next;
    }
    memset(chances + reach, 0, (size_t)(size - reach) * sizeof *chances);
}
