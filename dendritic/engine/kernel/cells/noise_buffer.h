// The draws of a noise for its next tick, made ahead by a helper that would otherwise be idle.
//
// Draws depend on nothing that happens in the layer, so whoever needs some that are not ready makes them too.
#pragma once

#include <atomic>

#include "support/containers.h"
#include "support/normal_draws.h"

namespace dendritic {

class NoiseBuffer {
public:
    // A portion's size is a multiple of NORMALS.
    NoiseBuffer(int portions, int size) : size_(size), slots_(portions) {}

    // By the leader, while nothing is being taken.
    void order(uint64_t key) { ordered_.store(key, std::memory_order_release); }

    // By one helper, always the same. Returns whether there was anything to do.
    bool fill_one() {
        const uint64_t key = ordered_.load(std::memory_order_acquire);
        if (key != filling_) {
            filling_ = key;
            left_ = slots_.size();
        }
        if (!left_) return false;
        const int portion = --left_;  // the last portions are the helpers' own
        Slot& slot = slots_[portion];
        slot.normals.resize(size_);
        for (int k = 0; k < size_; k += NORMALS) draw_normals(key, portion * size_ + k, &slot.normals[k]);
        slot.key.store(key, std::memory_order_release);
        return true;
    }

    // Null if they are not ready.
    const Real* take(int portion, uint64_t key) const {
        const Slot& slot = slots_[portion];
        return key && slot.key.load(std::memory_order_acquire) == key ? slot.normals.data() : nullptr;
    }

private:
    struct alignas(64) Slot {
        std::atomic<uint64_t> key{0};
        Vector<Real> normals;
    };

    const int size_;
    Vector<Slot> slots_;
    alignas(64) std::atomic<uint64_t> ordered_{0};
    alignas(64) uint64_t filling_ = 0;
    int left_ = 0;
};

}  // namespace dendritic
