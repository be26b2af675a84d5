/* Every loop that is compiled once for each path. */
#include "chain_loop.h"
#include "match_loop.h"
#include "profile_loop.h"
#include "scan_loop.h"
#include "screen_loop.h"
