// The largest values so far of some quantities.
//
// Any thread may report one. It counts only once it is adopted, so that no thread sees how far another has got.
#pragma once

#include <atomic>

#include "support/layer.h"

namespace dendritic {

class Peaks {
public:
    Peaks(const Reader& job, Name key, int count) : key_(key), adopted_(count), reported_(count) {
        job.restore(key_, adopted_);
        for (int k = 0; k < count; ++k) reported_[k] = adopted_[k];
    }

    Real operator[](int k) const { return adopted_[k]; }

    void report(int k, Real value) {
        Real known = reported_[k].load(std::memory_order_relaxed);
        while (value > known && !reported_[k].compare_exchange_weak(known, value, std::memory_order_relaxed)) continue;
    }

    // While nobody reports. Returns whether any has risen.
    bool adopt() {
        bool has_risen = false;
        for (int k = 0; k < adopted_.size(); ++k) {
            if (adopted_[k] == reported_[k]) continue;
            adopted_[k] = reported_[k];
            has_risen = true;
        }
        return has_risen;
    }

    void save(Writer& out) const { out.put(key_, adopted_); }

private:
    const Name key_;
    Vector<Real> adopted_;
    Vector<std::atomic<Real>> reported_;
};

}  // namespace dendritic
