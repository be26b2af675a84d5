/* The functions of pairwise alignment, and the checks that they share. */
#include "align.h"

Text borrow_text(Loan *loan, PyObject *codes) {
    Text text = {.length = ANY};
    text.codes = borrow(loan, codes, READ, 1, &text.length);
    require(loan, text.length <= INT32_MAX, "shorter sequences");
    return text;
}

Costs borrow_costs(Loan *loan, PyObject *pairs, int open, int extend) {
    require(loan, open >= 0 && open <= HIGHEST_COST && extend > 0 && extend <= HIGHEST_COST,
            "gap costs in range");
    return (Costs){borrow_exactly(loan, pairs, READ, 1, CODES * CODES), open, extend};
}

PyMethodDef align_functions[] = {{"index_words", index_words, METH_VARARGS, NULL},
                                 {"find_anchors", find_anchors, METH_VARARGS, NULL},
                                 {"low_complexity", low_complexity, METH_VARARGS, NULL},
                                 {"gapped_scores", gapped_scores, METH_VARARGS, NULL},
                                 {"gapped_extension", gapped_extension, METH_VARARGS, NULL},
                                 {"best_stretch", best_stretch, METH_VARARGS, NULL},
                                 {"exact_alignment", exact_alignment, METH_VARARGS, NULL},
                                 {0}};
