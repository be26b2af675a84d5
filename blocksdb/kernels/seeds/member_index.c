/* The look-up of queries' words in an index of members. member_index.py says what it finds.
 *
 * The index is large and a call reads little of it, so its values are checked as they are used.
 */
#include "../binding.h"

enum { LETTERS = AMINO_ACIDS + 1, AHEAD = 8, DIAGONALS = 1 << 14 };

typedef struct {
    const uint32_t *starts, *places, *rows;
    const int8_t *table;
    const int64_t *bounds;
    int64_t words, entries, length, table_rows, targets;
    int apart, reach, least;
} MemberIndex;

typedef struct {
    int32_t sequence, target, best, hits;
} MemberMatch;

typedef struct {
    uint32_t diagonal, after; /* `after` is one more than the position */
} LastHit;

/* Returns the best run of scores within `reach` of a hit, along its diagonal. */
static int best_run(const MemberIndex *index, const uint8_t *codes, int64_t before, int64_t after,
                    int64_t place) {
    int run = 0, best = 0;
    int64_t from = -MIN(MIN(before, place), index->reach);
    int64_t to = MIN(MIN(after, index->length - place), index->reach);
    for (int64_t i = from; i < to; i++) {
        int64_t row = MIN((int64_t)index->rows[place + i], index->table_rows - 1);
        run = MAX(run, 0) + index->table[row * LETTERS + codes[i]];
        best = MAX(best, run);
    }
    return best;
}

/* `slots` holds one more than the number of each target's last match. */
static int64_t look_up(const MemberIndex *index, const Sequences *sequences, const int32_t *words,
                       LastHit *last, int64_t *slots, MemberMatch *found, int64_t room) {
    int64_t count = 0, total = sequences->bounds[sequences->count];
    for (int64_t s = 0; s < sequences->count; s++) {
        int64_t start = sequences->bounds[s], end = sequences->bounds[s + 1], first_match = count;
        for (int64_t p = start; p < end; p++) {
            if (p + 2 * AHEAD < total && (uint64_t)words[p + 2 * AHEAD] < (uint64_t)index->words)
                PREFETCH(index->starts + words[p + 2 * AHEAD]);
            if (p + AHEAD < total && (uint64_t)words[p + AHEAD] < (uint64_t)index->words)
                PREFETCH(index->places + MIN(index->starts[words[p + AHEAD]], index->entries));
            if ((uint64_t)words[p] >= (uint64_t)index->words) continue;
            int64_t stop = MIN(index->starts[words[p] + 1], index->entries);
            int64_t earliest = MAX(start, p - index->apart);
            for (int64_t entry = index->starts[words[p]]; entry < stop; entry++) {
                int64_t place = MIN((int64_t)index->places[entry], index->length - 1);
                uint32_t diagonal = (uint32_t)(place - (p - start));
                LastHit previous = last[diagonal % DIAGONALS];
                last[diagonal % DIAGONALS] = (LastHit){diagonal, (uint32_t)p + 1};
                if (previous.diagonal != diagonal || previous.after <= earliest) continue;
                int best = best_run(index, sequences->codes + p, p - start, end - p, place);
                if (best < index->least) continue;
                int64_t target = run_at(index->bounds, index->targets, place);
                if (slots[target] <= first_match) {
                    slots[target] = ++count;
                    if (count <= room) found[count - 1] = (MemberMatch){(int32_t)s, (int32_t)target, 0, 0};
                }
                if (slots[target] <= room) {
                    MemberMatch *match = found + slots[target] - 1;
                    match->best = MAX(match->best, best);
                    match->hits += match->hits < INT32_MAX;
                }
            }
        }
    }
    return count;
}

/* Returns the number of matches. As many as fit are written. */
static PyObject *seed_matches(PyObject *module, PyObject *arguments) {
    MemberIndex index = {.words = ANY, .entries = ANY, .length = ANY, .table_rows = ANY, .targets = ANY};
    PyObject *starts, *places, *rows, *table, *targets, *codes, *bounds, *words, *found;
    if (!PyArg_ParseTuple(arguments, "OOOOOiiiOOOO", &starts, &places, &rows, &table, &targets,
                          &index.apart, &index.reach, &index.least, &codes, &bounds,
                          &words, &found))
        return NULL;
    Views views = {0};
    int64_t room = ANY, count = 0;
    index.starts = borrow(&views, starts, READ, sizeof(uint32_t), &index.words);
    index.places = borrow(&views, places, READ, sizeof(uint32_t), &index.entries);
    index.rows = borrow(&views, rows, READ, sizeof(uint32_t), &index.length);
    index.table = borrow(&views, table, READ, 1, &index.table_rows);
    index.bounds = borrow_bounds(&views, targets, &index.targets, index.length, 0, INT64_MAX);
    index.words -= 1;
    index.table_rows /= LETTERS;
    require(&views, index.words > 0 && index.length > 0 && index.table_rows > 0, "an index");
    require(&views, MIN(index.apart, index.reach) > 0 && MAX(index.apart, index.reach) < 1 << 16,
            "other distances");
    Sequences sequences = borrow_sequences(&views, codes, bounds, LETTERS);
    int64_t total = views.failed ? 0 : sequences.bounds[sequences.count];
    const int32_t *keys = borrow_exactly(&views, words, READ, sizeof *keys, total);
    MemberMatch *out = borrow(&views, found, WRITE, sizeof(int32_t), &room);
    if (!require(&views, total < INT32_MAX, "fewer residues")) return release(&views, 0, 0);

    LastHit *last = calloc(DIAGONALS, sizeof *last);
    int64_t *slots = calloc((size_t)index.targets, sizeof *slots);
    int out_of_memory = !last || !slots;
    if (!out_of_memory) {
        Py_BEGIN_ALLOW_THREADS
        count = look_up(&index, &sequences, keys, last, slots, out, room / 4);
        Py_END_ALLOW_THREADS
    }
    free(last);
    free(slots);
    return release(&views, out_of_memory, count);
}

PyMethodDef member_index_functions[] = {{"seed_matches", seed_matches, METH_VARARGS, NULL}, {0}};
