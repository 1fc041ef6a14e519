// The pace of each bundle, kept so that a task can list those of one pace quickly.
//
// A pace is SHORT, or the power of two of a stride in ticks.
#pragma once

#include <numeric>

#include "generated.h"

namespace dendritic {

class Paces {
public:
    static constexpr int SHORT = -1, POWERS = __builtin_ctz(LONGEST_STRIDE) + 1;

    // All begin with short steps. The number `in_a_task` is a multiple of 64.
    Paces(int bundles, int in_a_task) : in_a_task_(in_a_task), paces_(bundles, SHORT) {
        for (int first = 0; first < bundles; first += in_a_task) {
            Ints own(std::min(in_a_task, bundles - first));
            std::iota(own.begin(), own.end(), first);
            short_.push_back({own});
        }
        for (std::vector<uint64_t>& bits : striding_) bits.resize(tasks() * in_a_task / BITS);
    }

    int tasks() const { return short_.size(); }
    int task_of(int bundle) const { return bundle / in_a_task_; }
    int operator[](int bundle) const { return paces_[bundle]; }

    void set(int bundle, int pace) {
        const uint64_t bit = uint64_t(1) << bundle % BITS;
        if (paces_[bundle] != SHORT) striding_[paces_[bundle]][bundle / BITS] &= ~bit;
        if (pace != SHORT) striding_[pace][bundle / BITS] |= bit;
        else short_[task_of(bundle)].bundles.push_back(bundle);
        paces_[bundle] = pace;
    }

    // In no particular order. One that begins to stride is listed until it is dropped.
    Bundles taking_short_steps(int task) const {
        return {short_[task].bundles.data(), int(short_[task].bundles.size())};
    }

    void drop_those_that_stride(int task) {
        Ints& own = short_[task].bundles;
        own.erase(std::remove_if(own.begin(), own.end(), [&](int bundle) { return paces_[bundle] != SHORT; }),
                  own.end());
    }

    PREFETCHING void prefetch(int task) const {
        const int first = task * in_a_task_, last = std::min<int>(paces_.size(), first + in_a_task_);
        for (int bundle = first; bundle < last; bundle += CACHE_LINE) __builtin_prefetch(&paces_[bundle]);
        for (const std::vector<uint64_t>& bits : striding_)
            for (int bundle = first; bundle < last; bundle += 8 * CACHE_LINE) __builtin_prefetch(&bits[bundle / BITS]);
    }

    int all_taking_short_steps() const {
        int count = 0;
        for (const List& list : short_) count += list.bundles.size();
        return count;
    }

    // A task's bundles that stride at one pace, in order.
    void list(int task, int pace, BundleList& found) const {
        found.clear();
        for (int first = task * in_a_task_; first < (task + 1) * in_a_task_; first += BITS)
            for (uint64_t bits = striding_[pace][first / BITS]; bits; bits &= bits - 1)
                found.add_if(true, first + __builtin_ctzll(bits));
    }

private:
    static constexpr int BITS = 64;

    struct alignas(64) List {
        Ints bundles;
    };

    const int in_a_task_;
    std::vector<int8_t> paces_;
    std::vector<uint64_t> striding_[POWERS];  // a bit for each bundle
    std::vector<List> short_;                 // for each task
};

}  // namespace dendritic
