// The draws of a noise for its next tick, made ahead by a helper that would otherwise be idle.
//
// Draws depend on nothing that happens in the layer, so whoever needs some that are not ready makes them too.
#pragma once

#include <atomic>
#include <vector>

#include "bells.h"

namespace dendritic {

class Stock {
public:
    // A portion's size is a multiple of BELLS.
    Stock(int portions, int size) : size_(size), shelves_(portions) {}

    // By the leader, while nothing is being taken.
    void order(uint64_t key) { ordered_.store(key, std::memory_order_release); }

    // By one helper, always the same. Returns whether there was anything to do.
    bool fill_one() {
        const uint64_t key = ordered_.load(std::memory_order_acquire);
        if (key != filling_) {
            filling_ = key;
            left_ = shelves_.size();
        }
        if (!left_) return false;
        const int portion = --left_;  // the last portions are the helpers' own
        Shelf& shelf = shelves_[portion];
        shelf.bells.resize(size_);
        for (int k = 0; k < size_; k += BELLS) draw_bells(key, portion * size_ + k, &shelf.bells[k]);
        shelf.key.store(key, std::memory_order_release);
        return true;
    }

    // Null if they are not ready.
    const Real* take(int portion, uint64_t key) const {
        const Shelf& shelf = shelves_[portion];
        return key && shelf.key.load(std::memory_order_acquire) == key ? shelf.bells.data() : nullptr;
    }

private:
    struct alignas(64) Shelf {
        std::atomic<uint64_t> key{0};
        std::vector<Real> bells;
    };

    const int size_;
    std::vector<Shelf> shelves_;
    alignas(64) std::atomic<uint64_t> ordered_{0};
    alignas(64) uint64_t filling_ = 0;
    int left_ = 0;
};

}  // namespace dendritic
