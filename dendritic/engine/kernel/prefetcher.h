// Fetches the variables of the bundles that a loop is about to reach. They lie too far apart for the processor
// to foresee, and in a large layer they are not in its cache.
#pragma once

#include "generated.h"

namespace dendritic {

template <int BUNDLE_SIZE, size_t OF_MEMBERS, size_t OF_BUNDLES>
class Prefetcher {
public:
    // Some arrays have a value for each member, and some one for each bundle.
    Prefetcher(Bundles bundles, const std::array<const Real*, OF_MEMBERS>& of_members,
               const std::array<const Real*, OF_BUNDLES>& of_bundles)
        : bundles_(bundles), of_members_(of_members), of_bundles_(of_bundles) {
        for (int position = -AHEAD; position < std::min(0, bundles.count - AHEAD); ++position) advance(position);
    }

    // As the loop reaches this position in the list.
    PREFETCHING void advance(int position) const {
        if (position + AHEAD >= bundles_.count) return;
        const size_t bundle = bundles_[position + AHEAD];
        for (const Real* values : of_members_)
            for (size_t k = 0; k < BUNDLE_SIZE; k += CACHE_LINE / sizeof(Real))
                __builtin_prefetch(values + bundle * BUNDLE_SIZE + k);
        for (const Real* values : of_bundles_) __builtin_prefetch(values + bundle);
    }

private:
    static constexpr int AHEAD = std::max(4, 128 / BUNDLE_SIZE);  // bundles; many more is slower

    const Bundles bundles_;
    const std::array<const Real*, OF_MEMBERS> of_members_;
    const std::array<const Real*, OF_BUNDLES> of_bundles_;
};

}  // namespace dendritic
