/* The loops that are compiled once for each path, after that path's vector operations. */
#include "../pssm/anchors_loop.h"
#include "../pssm/chain_loop.h"
#include "../pssm/forward_loop.h"
#include "../pssm/prefilter_loop.h"
#include "../pssm/scan_loop.h"
#include "../pssm/threshold_scan_loop.h"
#include "../seeds/profile_index_loop.h"
