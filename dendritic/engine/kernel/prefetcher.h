// Fetches the variables of the columns that a loop is about to reach. They lie too far apart for the processor
// to foresee, and in a large layer they are not in its cache.
#pragma once

#include "generated.h"

namespace dendritic {

template <int WIDTH, size_t COUNT>
class Prefetcher {
public:
    Prefetcher(int first_column, Mask columns, const std::array<const Real*, COUNT>& variables)
        : first_column_(first_column), left_(columns), variables_(variables) {
        for (int k = 0; k < AHEAD; ++k) advance();
    }

    void advance() {
        if (!left_) return;
        const size_t first = size_t(first_column_ + __builtin_ctzll(left_)) * WIDTH;
        left_ &= left_ - 1;
        for (const Real* values : variables_)
            for (size_t k = 0; k < WIDTH; k += LINE / sizeof(Real)) __builtin_prefetch(values + first + k);
    }

private:
    static constexpr int AHEAD = 4, LINE = 64;  // columns; bytes

    const int first_column_;
    Mask left_;
    const std::array<const Real*, COUNT> variables_;
};

}  // namespace dendritic
