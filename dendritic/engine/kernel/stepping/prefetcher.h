// Fetches the variables of the batches that a loop is about to reach. They lie too far apart for the processor
// to foresee, and in a large layer they are not in its cache.
#pragma once

#include <array>

#include "support/generated.h"

namespace dendritic {

template <int BATCH_SIZE, size_t OF_MEMBERS, size_t OF_BATCHES>
class Prefetcher {
public:
    // Some arrays have a value for each member, and some one for each batch.
    Prefetcher(Batches batches, const std::array<const Real*, OF_MEMBERS>& of_members,
               const std::array<const Real*, OF_BATCHES>& of_batches)
        : batches_(batches), of_members_(of_members), of_batches_(of_batches) {
        for (int position = -AHEAD; position < std::min(0, batches.count - AHEAD); ++position) advance(position);
    }

    // As the loop reaches this position in the list.
    PREFETCHING void advance(int position) const {
        if (position + AHEAD >= batches_.count) return;
        const size_t batch = batches_[position + AHEAD];
        for (const Real* values : of_members_)
            for (size_t k = 0; k < BATCH_SIZE; k += CACHE_LINE / sizeof(Real))
                __builtin_prefetch(values + batch * BATCH_SIZE + k);
        for (const Real* values : of_batches_) __builtin_prefetch(values + batch);
    }

private:
    static constexpr int AHEAD = std::max(4, 128 / BATCH_SIZE);  // batches; many more is slower

    const Batches batches_;
    const std::array<const Real*, OF_MEMBERS> of_members_;
    const std::array<const Real*, OF_BATCHES> of_batches_;
};

}  // namespace dendritic
