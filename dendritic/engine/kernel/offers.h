// The axons from which synapses may grow at present. An axon is listed once for each time that it was offered.
#pragma once

#include "layer.h"

namespace dendritic {

class Offers {
public:
    // Each offer lasts for `window` steps.
    Offers(const Layer& layer, const Reader& job, std::string key, int axons, int window)
        : layer_(layer), key_(std::move(key)), window_(window), times_offered_(axons) {
        if (!job.has(key_)) return;
        const Ints flat = job.array<int32_t>(key_);
        for (size_t i = 0; i + 1 < flat.size(); i += 2) add(flat[i], flat[i + 1]);
    }

    void add(int step, int axon) {
        ++times_offered_.at(axon);
        steps_.push_back(step);
        axons_.push_back(axon);
    }

    // Before any of the questions below.
    void forget_expired() {
        for (; expired_ < steps_.size() && steps_[expired_] <= layer_.now - window_; ++expired_)
            --times_offered_[axons_[expired_]];
        if (expired_ <= size()) return;
        steps_.erase(steps_.begin(), steps_.begin() + expired_);
        axons_.erase(axons_.begin(), axons_.begin() + expired_);
        expired_ = 0;
    }

    bool has(int axon) const { return times_offered_[axon]; }
    size_t size() const { return axons_.size() - expired_; }
    const int32_t* begin() const { return axons_.data() + expired_; }
    const int32_t* end() const { return axons_.data() + axons_.size(); }

    void save(Writer& out) {
        forget_expired();
        Ints flat;
        for (size_t k = expired_; k < steps_.size(); ++k) flat.insert(flat.end(), {steps_[k], axons_[k]});
        out.put(key_, flat);
    }

private:
    const Layer& layer_;
    const std::string key_;
    const int window_;
    Ints steps_, axons_;  // oldest first
    size_t expired_ = 0;  // so many of them
    Ints times_offered_;  // for each axon
};

}  // namespace dendritic
