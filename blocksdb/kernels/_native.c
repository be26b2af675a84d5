/* The extension module, which gathers the functions of every kernel. _native.pyi has their types. */
#include "binding.h"

extern PyMethodDef banded_functions[], chain_functions[], codon_path_functions[], gibbs_sweep_functions[], tile_alignment_functions[],
    scan_functions[], threshold_scan_functions[];
extern PyMethodDef masking_functions[], member_index_functions[],
    spaced_seeds_functions[], target_index_functions[], triplet_counts_functions[],
    word_table_functions[];
extern PyMethodDef forward_functions[], range_reading_functions[], seed_hits_functions[];
extern PyMethodDef gapped_functions[], local_scores_functions[], profile_pairs_functions[], state_filter_functions[];

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_native", .m_doc = "The inner loops.", .m_size = -1};

PyMODINIT_FUNC PyInit__native(void) {
    PyMethodDef *functions[] = {
        banded_functions, chain_functions, codon_path_functions, gibbs_sweep_functions, tile_alignment_functions, scan_functions,
        threshold_scan_functions, masking_functions, member_index_functions,
        spaced_seeds_functions, target_index_functions, triplet_counts_functions, word_table_functions,
        forward_functions, range_reading_functions, seed_hits_functions, gapped_functions,
        local_scores_functions, profile_pairs_functions, state_filter_functions};
    PyObject *module = PyModule_Create(&definition);
    if (!module) return NULL;
    int failed = PyModule_AddObjectRef(module, "HAS_AVX2", has_avx2() ? Py_True : Py_False);
    for (size_t i = 0; !failed && i < sizeof functions / sizeof *functions; i++)
        failed = PyModule_AddFunctions(module, functions[i]);
    if (failed) Py_CLEAR(module);
    return module;
}
