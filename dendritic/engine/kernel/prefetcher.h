// Fetches the variables of the bundles that a loop is about to reach. They lie too far apart for the processor
// to foresee, and in a large layer they are not in its cache.
#pragma once

#include "generated.h"

namespace dendritic {

template <int BUNDLE_SIZE, size_t COUNT>
class Prefetcher {
public:
    Prefetcher(Bundles bundles, const std::array<const Real*, COUNT>& variables)
        : bundles_(bundles), variables_(variables) {}

    // As the loop reaches this position in the list.
    void advance(int position) const {
        if (position + AHEAD >= bundles_.count) return;
        const size_t first = size_t(bundles_[position + AHEAD]) * BUNDLE_SIZE;
        for (const Real* values : variables_)
            for (size_t k = 0; k < BUNDLE_SIZE; k += LINE / sizeof(Real)) __builtin_prefetch(values + first + k);
    }

private:
    static constexpr int AHEAD = std::max(4, 64 / BUNDLE_SIZE), LINE = 64;  // bundles; bytes

    const Bundles bundles_;
    const std::array<const Real*, COUNT> variables_;
};

}  // namespace dendritic
