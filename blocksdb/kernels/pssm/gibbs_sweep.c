/* The Gibbs sampler's inner loop. gibbs_sweep.py says what it computes.
 *
 * It uses only sums, products and quotients, in the twin's order, so that both draw the same sites. */
#include "../binding.h"

enum { WIDEST = 100, MOST_SITES = 8, MOST_WORDS = 64, BASES = 4, NO_SITE = -1 };
static const double HEAVIEST = 1e30;

typedef struct {
    double forward, reverse;
} Pair;

typedef struct {
    const uint8_t *words;
    const double *rarity;
    int64_t windows;
    int letters, width, both_strands;
    int step, chunks; /* letters in a word, and words in a window */
    Pair table[WIDEST][MOST_WORDS];
} Windows;

static Pair chance_of(const Windows *w, const double *matrix, int column, int letter) {
    if (column >= w->width) return (Pair){1, 1};
    int cell = column * w->letters + letter;
    return (Pair){matrix[cell], w->both_strands ? matrix[w->width * w->letters - 1 - cell] : 0};
}

INLINE Pair times(Pair a, Pair b) { return (Pair){a.forward * b.forward, a.reverse * b.reverse}; }

static void tabulate(Windows *w, const double *matrix) {
    for (int chunk = 0; chunk < w->chunks; chunk++) {
        Pair *row = w->table[chunk], columns[3][BASES];
        if (w->step == 1) {
            for (int a = 0; a < w->letters; a++) row[a] = chance_of(w, matrix, chunk, a);
            continue;
        }
        for (int c = 0; c < 3; c++)
            for (int a = 0; a < BASES; a++) columns[c][a] = chance_of(w, matrix, 3 * chunk + c, a);
        for (int a = 0; a < BASES; a++)
            for (int b = 0; b < BASES; b++)
                for (int c = 0; c < BASES; c++)
                    *row++ = times(times(columns[0][a], columns[1][b]), columns[2][c]);
    }
}

INLINE Pair odds_at(const Windows *w, int64_t at, int chunks, int step) {
    Pair odds = {w->rarity[at], w->rarity[at]};
    for (int c = 0; c < chunks; c++) odds = times(odds, w->table[c][w->words[at + c * step]]);
    return odds;
}

INLINE void weigh_with(const Windows *w, int64_t first, int64_t count, Pair *restrict odds,
                       int chunks, int step) {
    for (int64_t i = 0; i < count; i++) odds[i] = odds_at(w, first + i, chunks, step);
}

/* The usual widths of DNA each get a loop of their own, which the compiler unrolls. */
static void weigh_range(const Windows *w, int64_t first, int64_t count, Pair *odds) {
    switch (w->step == 3 ? w->chunks : 0) {
        case 2: weigh_with(w, first, count, odds, 2, 3); break;
        case 3: weigh_with(w, first, count, odds, 3, 3); break;
        case 4: weigh_with(w, first, count, odds, 4, 3); break;
        case 5: weigh_with(w, first, count, odds, 5, 3); break;
        case 6: weigh_with(w, first, count, odds, 6, 3); break;
        case 7: weigh_with(w, first, count, odds, 7, 3); break;
        default: weigh_with(w, first, count, odds, w->chunks, w->step);
    }
}

typedef struct {
    const int64_t *bounds;
    const double *rates, *pseudocounts;
    int64_t count, longest, *sites, placed;
    int most;
    double empty, strength, counts[WIDEST * AMINO_ACIDS];
    Pair *odds;
    double *sums; /* [k][i]: the weight of all ways to put k + 1 sites in windows 0 .. i */
} SiteRegions;

static void tally(const Windows *w, SiteRegions *s, const int64_t *sites, int change) {
    for (int k = 0; k < s->most && sites[k] != NO_SITE; k++, s->placed += change)
        for (int column = 0; column < w->width; column++) {
            int word = w->words[sites[k] / 2 + column];
            int cell = column * w->letters + (w->step == 3 ? word / (BASES * BASES) : word);
            s->counts[sites[k] % 2 ? w->width * w->letters - 1 - cell : cell] += change;
        }
}

/* Returns the first of the rising sums that is above a share of the last, or else equals it. */
static int64_t pick(const double *sums, int64_t count, double share) {
    double total = sums[count - 1], target = share * total;
    int64_t low = 0, high = count - 1;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (sums[middle] > target || sums[middle] == total) high = middle;
        else low = middle + 1;
    }
    return low;
}

static void sum_placements(const SiteRegions *s, int64_t count, int width, double rate) {
    double sum = 0;
    if (s->most == 1) {
        for (int64_t i = 0; i < count; i++)
            s->sums[i] = sum += (s->odds[i].forward + s->odds[i].reverse) * rate;
        return;
    }
    for (int k = 0; k < s->most; k++) {
        double *sums = s->sums + k * count;
        sum = 0;
        for (int64_t i = 0; i < count; i++) {
            double weight = MIN((s->odds[i].forward + s->odds[i].reverse) * rate, HEAVIEST);
            sums[i] = sum += weight * (k == 0 ? 1 : i < width ? 0 : sums[i - width - count]);
        }
    }
}

static void redraw(Windows *w, SiteRegions *s, int64_t region, const double *draws) {
    int64_t *sites = s->sites + region * s->most;
    int64_t first = s->bounds[region], end = MIN(s->bounds[region + 1], w->windows);
    tally(w, s, sites, -1);
    for (int k = 0; k < s->most; k++) {
        sites[k] = NO_SITE;
        if (region > 0 && sites[k - s->most] != NO_SITE)
            first = MAX(first, sites[k - s->most] / 2 + w->width);
        if (region + 1 < s->count && sites[k + s->most] != NO_SITE)
            end = MIN(end, sites[k + s->most] / 2 - w->width + 1);
    }
    int64_t count = end - first;
    if (count <= 0) return;

    double matrix[WIDEST * AMINO_ACIDS], scale = 1 / ((double)s->placed + s->strength);
    for (int column = 0, cell = 0; column < w->width; column++)
        for (int a = 0; a < w->letters; a++, cell++)
            matrix[cell] = (s->counts[cell] + s->pseudocounts[a]) * scale;
    tabulate(w, matrix);
    weigh_range(w, first, count, s->odds);
    sum_placements(s, count, w->width, s->rates[region]);

    double numbers[MOST_SITES + 1] = {s->empty};
    for (int k = 0; k < s->most; k++) numbers[k + 1] = numbers[k] + s->sums[(k + 1) * count - 1];
    int64_t room = count;
    for (int64_t k = pick(numbers, s->most + 1, draws[0]) - 1; k >= 0 && room > 0; k--) {
        int64_t at = pick(s->sums + k * count, room, draws[1 + 2 * k]);
        Pair odds = s->odds[at];
        int reverse = draws[2 + 2 * k] * (odds.forward + odds.reverse) < odds.reverse;
        sites[k] = 2 * (first + at) + reverse;
        room = at - w->width + 1;
    }
    tally(w, s, sites, 1);
}

/* Returns NULL if a check failed or memory ran out. */
static Windows *borrow_windows(Views *views, PyObject *words, PyObject *rarity, int letters, int width,
                               int both_strands, int64_t *length) {
    require(views, letters == BASES || (letters == AMINO_ACIDS && !both_strands), "an alphabet");
    require(views, width > 0 && width <= WIDEST, "a width of 1 to 100");
    const uint8_t *codes = borrow_codes(views, words, length, letters == BASES ? MOST_WORDS : letters);
    const double *rarities = borrow_exactly(views, rarity, READ, sizeof(double), *length);
    Windows *w = views->failed ? NULL : malloc(sizeof *w);
    if (!w) return NULL;
    w->words = codes, w->rarity = rarities, w->windows = MAX(*length - width + 1, 0);
    w->letters = letters, w->width = width, w->both_strands = both_strands;
    w->step = letters == BASES ? 3 : 1, w->chunks = (width + w->step - 1) / w->step;
    return w;
}

static PyObject *gibbs_odds(PyObject *module, PyObject *arguments) {
    int letters, width, both_strands;
    PyObject *words, *rarity, *matrix, *odds;
    if (!PyArg_ParseTuple(arguments, "OOiipOO", &words, &rarity, &letters, &width, &both_strands,
                          &matrix, &odds))
        return NULL;
    Views views = {0};
    int64_t length = ANY;
    Windows *w = borrow_windows(&views, words, rarity, letters, width, both_strands, &length);
    if (!w) return release(&views, 1, 0);
    const double *chances = borrow_exactly(&views, matrix, READ, sizeof(double), width * letters);
    Pair *out = borrow_exactly(&views, odds, WRITE, sizeof(double), 2 * length);
    if (!views.failed) {
        Py_BEGIN_ALLOW_THREADS
        tabulate(w, chances);
        weigh_range(w, 0, w->windows, out);
        for (int64_t at = w->windows; at < length; at++) out[at] = (Pair){0, 0};
        Py_END_ALLOW_THREADS
    }
    free(w);
    return release(&views, 0, 0);
}

static PyObject *gibbs_sweeps(PyObject *module, PyObject *arguments) {
    int letters, width, both_strands, sweeps;
    PyObject *words, *rarity, *bounds, *rates, *pseudocounts, *draws, *sites;
    SiteRegions s = {.count = ANY};
    if (!PyArg_ParseTuple(arguments, "OOiipOOdOdiiOO", &words, &rarity, &letters, &width,
                          &both_strands, &bounds, &rates, &s.empty, &pseudocounts, &s.strength,
                          &s.most, &sweeps, &draws, &sites))
        return NULL;
    Views views = {0};
    int64_t length = ANY;
    Windows *w = borrow_windows(&views, words, rarity, letters, width, both_strands, &length);
    if (!w) return release(&views, 1, 0);
    s.bounds = borrow_bounds(&views, bounds, &s.count, length, 0, INT32_MAX);
    require(&views, s.most > 0 && s.most <= MOST_SITES, "1 to 8 sites in a stretch");
    require(&views, sweeps >= 0 && sweeps <= INT16_MAX && s.count <= INT32_MAX, "fewer sweeps");
    int64_t each = 1 + 2 * (int64_t)s.most;
    s.rates = borrow_exactly(&views, rates, READ, sizeof(double), s.count);
    s.pseudocounts = borrow_exactly(&views, pseudocounts, READ, sizeof(double), letters);
    const double *draw = borrow_exactly(&views, draws, READ, sizeof(double), sweeps * s.count * each);
    s.sites = borrow_exactly(&views, sites, WRITE, sizeof(int64_t), s.count * s.most);
    for (int64_t i = 0; !views.failed && i < s.count * s.most; i++)
        require(&views, s.sites[i] >= NO_SITE && s.sites[i] < 2 * w->windows, "sites that fit");
    for (int64_t i = 0; !views.failed && i < s.count; i++)
        s.longest = MAX(s.longest, s.bounds[i + 1] - s.bounds[i]);
    if (!views.failed) {
        s.odds = malloc((size_t)(s.longest + 1) * sizeof *s.odds);
        s.sums = malloc((size_t)(s.longest + 1) * (size_t)s.most * sizeof *s.sums);
    }
    int ready = s.odds && s.sums;
    if (ready) {
        Py_BEGIN_ALLOW_THREADS
        for (int64_t i = 0; i < s.count; i++) tally(w, &s, s.sites + i * s.most, 1);
        for (int sweep = 0; sweep < sweeps; sweep++)
            for (int64_t i = 0; i < s.count; i++, draw += each) redraw(w, &s, i, draw);
        Py_END_ALLOW_THREADS
    }
    free(s.odds), free(s.sums), free(w);
    return release(&views, !ready, 0);
}

PyMethodDef gibbs_sweep_functions[] = {
    {"gibbs_odds", gibbs_odds, METH_VARARGS, NULL},
    {"gibbs_sweeps", gibbs_sweeps, METH_VARARGS, NULL},
    {0},
};
