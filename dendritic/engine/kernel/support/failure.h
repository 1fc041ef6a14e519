// A run that cannot go on ends at once, on whichever thread finds that. Nothing is thrown, so nothing is unwound.
#pragma once

#include "declarations.h"

// For code that runs only at the start or the end. Compilers then spend little on it, or on its callers.
#define SETTING_UP [[gnu::cold, gnu::noinline]]

namespace dendritic {

// The reason is formatted as by printf. process.py reads it.
[[noreturn, gnu::cold, gnu::format(printf, 2, 3)]] void stop(Exit code, const char* reason, ...);

}  // namespace dendritic
